// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-tone-tracker.h"

#include "ns3/dmimo-progress.h"
#include "ns3/dmimo-sigmf-reader.h"
#include "ns3/dmimo-text.h"
#include "ns3/dmimo-tone-search.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <filesystem>

namespace ns3::dmimo::detail
{

namespace
{

using Complex = std::complex<double>;

constexpr double MAX_DURATION_S = 7200;
constexpr double MAX_SAMPLES = 1e10;
constexpr int64_t MAX_SAMPLES_WITHOUT_TONE = 1 << 25;

// The recording is searched in frames, and gives a phase for each block. Both are powers of 2.
constexpr double FRAME_S = 0.25;
constexpr size_t MIN_FRAME = MIN_SEARCH_SAMPLES;
constexpr size_t MAX_FRAME = 1 << 20;
constexpr double MIN_BLOCK_S = 0.5e-3;
constexpr size_t MIN_BLOCK = 16;
constexpr int FRAMES_PER_SEARCH = 8;

constexpr double DETECTION_SNR = 40; ///< in one bin of a frame
constexpr double MIN_BLOCK_SNR = 50;
constexpr double GOOD_BLOCK_SNR = 1000;

/// With this many beats in a block, its window takes 48 dB or more off the DC and the image.
constexpr double MIN_CYCLES_PER_BLOCK = 4;

constexpr double FADED = 0.4; ///< of the tone's first amplitude
constexpr double LOOP_GAIN = 0.25;

size_t
RoundUpToPowerOf2(double value)
{
    return size_t{1} << static_cast<int>(std::ceil(std::log2(std::clamp(value, 1.0, 1e12))));
}

/// Turns frames of samples into phases, in cycles.
class Tracker
{
  public:
    explicit Tracker(double sampleRateHz)
        : m_sampleRateHz(sampleRateHz)
    {
    }

    /// Take a frame, which is shorter before a gap.
    void Take(std::vector<Complex>& frame)
    {
        if (frame.size() >= MIN_FRAME)
        {
            SearchFrame(frame);
        }
        for (size_t at = 0; m_locked && at + m_window.size() <= frame.size(); at += m_window.size())
        {
            MeasureBlock(&frame[at]);
        }
        // After a fade the tone may be elsewhere, so the next frame is searched.
        m_locked = m_locked && m_unbroken;
    }

    void MarkGap()
    {
        m_locked = false;
        m_unbroken = false;
    }

    bool HasTone() const
    {
        return !m_window.empty();
    }

    /// @return why there is no tone
    const std::string& GetObstacle() const
    {
        return m_obstacle;
    }

    /// @return the phases as time errors. It throws if there are none.
    PhaseRecord Finish(double carrierHz)
    {
        if (!HasTone())
        {
            throw std::runtime_error(m_obstacle);
        }
        PhaseRecord record;
        record.carrierHz = carrierHz;
        record.toneOffsetHz = m_tone.frequency * m_sampleRateHz;
        if (std::abs(record.toneOffsetHz) > carrierHz / 2)
        {
            throw std::invalid_argument(
                "the tone is " + FormatNumber(std::round(record.toneOffsetHz)) +
                " Hz off, so the carrier cannot be " + FormatNumber(carrierHz) + " Hz");
        }
        record.wrapS = 1 / (carrierHz + record.toneOffsetHz);
        record.intervalS = m_window.size() / m_sampleRateHz;
        record.windowVar = 1.0 / 12 - 2 / (TWO_PI * TWO_PI);
        record.segments = std::move(m_segments);
        for (std::vector<double>& segment : record.segments)
        {
            for (double& value : segment)
            {
                value *= record.wrapS;
            }
        }
        if (m_strongDc)
        {
            record.warnings.emplace_back("What lies at 0 Hz is stronger than the tone, and was "
                                         "taken for a DC offset. Check the tone's frequency.");
        }
        return record;
    }

  private:
    /// Take the DC offset out of a frame, and look for the tone if it is time to.
    void SearchFrame(std::vector<Complex>& frame)
    {
        const size_t n = RoundUpToPowerOf2(frame.size() + 1) / 2;
        if (m_frameWindow.size() != n)
        {
            m_frameWindow = MakeHannWindow(n);
        }
        Complex dc = 0;
        for (size_t i = 0; i < n; ++i)
        {
            dc += m_frameWindow[i] * frame[i];
        }
        for (Complex& sample : frame)
        {
            sample -= dc;
        }
        // Searching while locked keeps a spur from standing in for a tone that starts later.
        if (m_locked && ++m_frames % FRAMES_PER_SEARCH != 0)
        {
            return;
        }
        std::vector<Complex> windowed(n);
        for (size_t i = 0; i < n; ++i)
        {
            windowed[i] = m_frameWindow[i] * frame[i];
        }
        const Tone peak = FindPeak(std::move(windowed));
        if (peak.snr < DETECTION_SNR)
        {
            return;
        }
        if (peak.amplitude * FADED > m_tone.amplitude)
        {
            Adopt(peak, n);
            m_strongDc = std::abs(dc) > peak.amplitude;
        }
        else if (HasTone() && !m_locked && peak.amplitude > FADED * m_tone.amplitude &&
                 std::abs(peak.frequency / m_tone.frequency - 1) < 0.5)
        {
            m_frequency = peak.frequency;
            m_locked = true;
        }
    }

    /// Start afresh on a tone that was found in n samples, if some length of block suits it.
    void Adopt(const Tone& tone, size_t n)
    {
        const double beat = std::min(std::abs(tone.frequency), 1 - 2 * std::abs(tone.frequency));
        const size_t forBeat = RoundUpToPowerOf2(MIN_CYCLES_PER_BLOCK / std::max(beat, 1e-12));
        const size_t forSnr = RoundUpToPowerOf2(n * MIN_BLOCK_SNR / tone.snr);
        const size_t block =
            std::max({MIN_BLOCK,
                      RoundUpToPowerOf2(MIN_BLOCK_S * m_sampleRateHz),
                      forBeat,
                      forSnr,
                      std::min(RoundUpToPowerOf2(n * GOOD_BLOCK_SNR / tone.snr), n / 32)});
        m_segments.clear();
        m_window.clear();
        MarkGap();
        if (block > n / 8)
        {
            m_obstacle =
                "the strongest tone, at " +
                FormatNumber(std::round(tone.frequency * m_sampleRateHz)) + " Hz, is " +
                (forBeat > n / 8  ? "too near 0 Hz or the band's edge for captures of this length; "
                                    "tune further from it"
                 : forSnr > n / 8 ? "too weak to follow without phase slips"
                                  : "in captures that are too short");
            // Nothing much weaker may take its place.
            m_tone = {0, tone.amplitude * FADED * FADED, 0};
            return;
        }
        m_tone = tone;
        m_window = MakeHannWindow(block);
        m_frequency = tone.frequency;
        m_locked = true;
    }

    /// Measure the phase at the middle of a block. The window is symmetric, so the mixer's
    /// frequency does not enter it, and the loop that steers the mixer filters no noise.
    void MeasureBlock(const Complex* samples)
    {
        const double n = m_window.size();
        const Complex step = std::polar(1.0, -TWO_PI * m_frequency);
        Complex mixer = std::polar(1.0, CyclesToRad(m_frequency * (n - 1) / 2));
        Complex sum = 0;
        for (size_t i = 0; i < m_window.size(); ++i)
        {
            sum += m_window[i] * samples[i] * mixer;
            mixer *= step;
        }
        if (std::abs(sum) < FADED * m_tone.amplitude)
        {
            m_unbroken = false;
            return;
        }
        const double cycles = std::arg(sum) / TWO_PI;
        if (m_unbroken)
        {
            const double advance = cycles - m_segments.back().back();
            m_frequency += LOOP_GAIN * std::remainder(advance - m_frequency * n, 1) / n;
        }
        else
        {
            m_segments.emplace_back();
        }
        m_segments.back().push_back(cycles);
        m_unbroken = true;
    }

    double m_sampleRateHz;
    Tone m_tone;           ///< as it was first found
    double m_frequency{0}; ///< the mixer's, in cycles per sample
    bool m_locked{false};
    bool m_unbroken{false}; ///< whether the next phase continues the last segment
    bool m_strongDc{false};
    int64_t m_frames{0};
    std::vector<double> m_window; ///< of a block; empty without a tone
    std::vector<double> m_frameWindow;
    std::vector<std::vector<double>> m_segments;
    std::string m_obstacle{"no tone stands out of the noise, away from 0 Hz"};
};

} // namespace

bool
IsSigmf(const std::string& path)
{
    std::error_code error;
    return std::filesystem::path(path).filename().string().find(".sigmf") != std::string::npos ||
           (!std::filesystem::exists(path, error) &&
            std::filesystem::exists(path + ".sigmf-meta", error));
}

PhaseRecord
TrackTone(const std::string& path, double carrierHz)
{
    SigmfReader reader(path);
    const double recordedHz = reader.GetCarrierHz();
    if (recordedHz == 0 && carrierHz == 0)
    {
        throw std::invalid_argument(
            "carrierHz must be given, since the recording has no core:frequency");
    }
    if (recordedHz > 0 && carrierHz > 0 && std::abs(carrierHz / recordedHz - 1) > 1e-6)
    {
        throw std::invalid_argument("the recording's core:frequency is " +
                                    FormatNumber(recordedHz) +
                                    "; leave out or correct one of the two");
    }
    const double rateHz = reader.GetSampleRateHz();
    const double total = reader.GetSampleCount();
    if (total > MAX_SAMPLES || total > MAX_DURATION_S * rateHz)
    {
        reader.Fail("it has more than 2 hours or 1e10 samples; take a part of it");
    }

    const size_t frameSize =
        std::clamp(RoundUpToPowerOf2(FRAME_S * rateHz), 4 * MIN_FRAME, MAX_FRAME);
    Tracker tracker(rateHz);
    Progress progress;
    std::vector<Complex> frame;
    int64_t next = 0;
    int64_t done = 0;
    const auto flush = [&] {
        tracker.Take(frame);
        done += frame.size();
        frame.clear();
        const bool hopeless = !tracker.HasTone() && done >= MAX_SAMPLES_WITHOUT_TONE;
        progress.Update(hopeless || total == 0 ? 1 : done / total);
        if (hopeless)
        {
            throw std::runtime_error("in the first 2^25 samples, " + tracker.GetObstacle());
        }
    };
    reader.Read([&](const SampleBlock& block) {
        if (block.index != next)
        {
            flush();
            tracker.MarkGap();
        }
        next = block.index + block.count;
        for (size_t i = 0; i < block.count; ++i)
        {
            const Sample sample = block.samples[i];
            if (!std::isfinite(sample.real()) || !std::isfinite(sample.imag()))
            {
                reader.Fail("sample " + std::to_string(done + frame.size()) +
                            " is not finite; check core:datatype");
            }
            frame.emplace_back(sample);
            if (frame.size() == frameSize)
            {
                flush();
            }
        }
    });
    flush();

    PhaseRecord record = tracker.Finish(recordedHz > 0 ? recordedHz : carrierHz);
    double followed = 0;
    for (const std::vector<double>& segment : record.segments)
    {
        followed += segment.size() * record.intervalS * rateHz / total;
    }
    if (followed < 0.9)
    {
        record.warnings.push_back("The tone could be followed in only " +
                                  FormatNumber(std::floor(100 * followed)) + "% of the samples.");
    }
    return record;
}

} // namespace ns3::dmimo::detail

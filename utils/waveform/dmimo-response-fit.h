// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RESPONSE_FIT_H
#define DMIMO_RESPONSE_FIT_H

// Fits a Calibration's responses to the frames that a modem decodes and loses.

#include "dmimo-modem-trial.h"

#include "ns3/dmimo-calibration.h"
#include "ns3/dmimo-mode.h"

#include <array>
#include <utility>

namespace ns3::dmimo::detail
{

/// Move each parameter in ever smaller steps, for as long as that lowers the cost.
template <typename Cost>
void
Descend(const std::vector<float*>& parameters, Cost cost)
{
    double least = cost();
    for (const float step : {1.4F, 1.4F, 1.2F, 1.2F, 1.1F, 1.1F, 1.05F, 1.05F, 1.02F, 1.01F})
    {
        for (float* parameter : parameters)
        {
            for (const float factor : {step, 1 / step})
            {
                for (int moves = 0; moves < 4; ++moves)
                {
                    const float before = std::exchange(*parameter, *parameter * factor);
                    const double now = cost();
                    if (!(now < least))
                    {
                        *parameter = before;
                        break;
                    }
                    least = now;
                }
            }
        }
    }
}

/// Fits by least squares between the predicted chance of each frame and its outcome.
class ResponseFit
{
  public:
    ResponseFit(const ModemSettings& settings, Calibration& calibration, uint64_t seed)
        : m_settings(settings),
          m_calibration(calibration),
          m_trial(settings, seed),
          m_random(seed + 1)
    {
    }

    /// Fit the capture ratio to frames of several lengths under one interferer of 15 to 45 dB.
    void FitCapture(uint32_t count)
    {
        struct Frame
        {
            double symbols;
            double snr;
            double inr;
            bool decoded;
        };

        std::vector<Frame> frames;
        for (uint32_t i = 0; i < count; ++i)
        {
            const uint32_t bytes = 16 << i % 4;
            const double inr = FromDb(15 + 30 * m_random.Uniform());
            const double snr = m_calibration.capture.threshold * m_calibration.GetPenalty(inr) *
                               FromDb(1 - 5 * m_random.Uniform());
            frames.push_back({1.0 * m_settings.GetFrameSymbols(bytes) - m_settings.preambleSymbols,
                              snr,
                              inr,
                              m_trial.Send(bytes, snr, inr)});
        }
        Descend({&m_calibration.capture.ratio}, [&] {
            double cost = 0;
            for (const auto& [symbols, snr, inr, decoded] : frames)
            {
                const std::array<SinrSpan, 1> span{{{symbols, GetSinr(snr, inr)}}};
                cost += std::pow(m_calibration.GetSuccess(span, 1) - (decoded ? 1 : 0), 2);
            }
            return cost;
        });
    }

    /// Fit the delay response to frames of two or five copies, at random delays, powers and beats.
    void FitDelay(uint32_t count)
    {
        std::vector<Copies> frames;
        for (uint32_t i = 0; i < count; ++i)
        {
            Copies frame{FromDb(8 + 42 * m_random.Uniform()), {}, false};
            const double beat = i % 5 == 0 ? 0 : 0.008 * m_random.Uniform();
            const double spread = 1.6 * m_random.Uniform();
            const bool many = i % 4 == 0;
            for (int copy = 0; copy < (many ? 4 : 1); ++copy)
            {
                // Copies of nearly equal power, nearly in time, make the deepest nulls.
                const double db =
                    -(many ? 15 : 8) * std::pow(m_random.Uniform(), i % 8 == 1 ? 6 : 1.3);
                frame.copies.push_back(
                    {std::polar(std::sqrt(FromDb(db)), TWO_PI * m_random.Uniform()),
                     (i % 8 == 1 ? 0.05 : 1) * spread * (many ? m_random.Uniform() - 0.5 : 1),
                     beat * (2 * m_random.Uniform() - 1)});
            }
            frame.decoded = m_trial.Send(BYTES, frame.snr, 0, frame.copies);
            frame.copies.push_back({1, 0, 0});
            frames.push_back(frame);
        }
        DelayResponse& delay = m_calibration.delay;
        Descend({&delay.wantedWidth,
                 &delay.slope,
                 &delay.crosstalkWidth,
                 &delay.spillWidth,
                 &delay.beatMemory,
                 &delay.reach},
                [&] {
                    double cost = 0;
                    for (const Copies& frame : frames)
                    {
                        cost += std::pow(Predict(frame) - (frame.decoded ? 1 : 0), 2);
                    }
                    return cost;
                });
    }

  private:
    static constexpr uint32_t BYTES = 24;
    static constexpr double STEP_SYMBOLS = 3;

    struct Copies
    {
        double snr;
        std::vector<ModemTrial::Copy> copies; ///< The strongest is the last.
        bool decoded;
    };

    double GetSinr(double snr, double inr) const
    {
        double sinr = 0;
        m_calibration.capture.FindSinr(snr, inr, m_calibration.GetPenalty(inr), sinr);
        return sinr;
    }

    double Predict(const Copies& frame) const
    {
        const DelayResponse& delay = m_calibration.delay;
        const double first = m_settings.preambleSymbols;
        const auto at = [&frame](const ModemTrial::Copy& copy, double symbols) {
            return copy.gain * std::polar(std::sqrt(frame.snr), TWO_PI * copy.offset * symbols);
        };
        CopySum preamble;
        CopyShares<double> shares{};
        for (const ModemTrial::Copy& copy : frame.copies)
        {
            delay.Weigh(copy.lateSymbols, 0.0, shares);
            preamble.Add(copy.lateSymbols > delay.reach ? 0 : at(copy, first / 2), shares);
        }
        const double timing = delay.GetTiming(preamble);
        std::vector<CopySum> sums((m_settings.GetFrameSymbols(BYTES) - first) / STEP_SYMBOLS);
        for (const ModemTrial::Copy& copy : frame.copies)
        {
            delay.Weigh(copy.lateSymbols - timing, copy.offset, shares);
            shares = copy.lateSymbols > delay.reach ? CopyShares<double>{0, 0, 1} : shares;
            const std::complex<double> turn = std::polar(1.0, TWO_PI * copy.offset * STEP_SYMBOLS);
            std::complex<double> amplitude = at(copy, first + STEP_SYMBOLS / 2);
            for (CopySum& sum : sums)
            {
                sum.Add(std::exchange(amplitude, amplitude * turn), shares);
            }
        }
        std::vector<SinrSpan> spans;
        for (const CopySum& sum : sums)
        {
            // Far from the threshold, the tables need not be read.
            const double wanted = std::norm(sum.wanted);
            spans.push_back(
                {STEP_SYMBOLS,
                 wanted > 100 + 30 * sum.GetIsiPower() ? 100 : GetSinr(wanted, sum.GetIsiPower())});
        }
        return m_calibration.GetSuccess(spans, 1);
    }

    ModemSettings m_settings;
    Calibration& m_calibration;
    ModemTrial m_trial;
    FastRandom m_random;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RESPONSE_FIT_H

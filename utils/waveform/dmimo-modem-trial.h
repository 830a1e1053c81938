// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MODEM_TRIAL_H
#define DMIMO_MODEM_TRIAL_H

#include "ns3/dmimo-frame-receiver.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-running-mean.h"
#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

/// @return the SNR in dB at which `send` fails once in ten, up to 80, by stochastic approximation
template <typename Send>
double
FindTenPercentLoss(double snrDb, uint32_t frames, Send send)
{
    RunningMean settled;
    for (uint32_t i = 0; i < frames; ++i)
    {
        const double stepDb = i < frames / 8 ? 1 : i < frames / 4 ? 0.3 : 0.1;
        snrDb = std::min(snrDb + stepDb * (send(snrDb) ? -0.1 : 0.9), 80.0);
        if (i >= frames / 4)
        {
            settled.Add(snrDb);
        }
    }
    return settled.GetMean();
}

/// Sends frames from a modem to a receiver through white noise, with no simulator between them.
class ModemTrial
{
  public:
    /// Squared errors of the estimates of decoded frames, with symbols as the unit of time.
    struct Errors
    {
        RunningMean time;
        RunningMean frequency;
        RunningMean phase;
    };

    /// A copy of the wanted frame, relative to the first.
    struct Copy
    {
        std::complex<double> gain; ///< at the start of the first
        double lateSymbols;
        double offset; ///< of its carrier, in symbol rates
        uint32_t channel{0};
    };

    ModemTrial(const ModemSettings& settings, uint64_t seed)
        : m_receiver(settings, 0),
          m_random(seed)
    {
    }

    /**
     * Send one frame of random bytes at a random time, phase and offset. `inr` adds a frame of the
     * same mode that covers all of it. SNRs are per symbol, and linear.
     *
     * @return whether it was received
     */
    bool Send(uint32_t bytes, double snr, double inr = 0, const std::vector<Copy>& copies = {})
    {
        const ModemSettings& settings = m_receiver.GetModem().GetSettings();
        const double period = settings.samplesPerSymbol;
        m_air.resize((settings.GetFrameSymbols(bytes) + 2 * LEAD_SYMBOLS) * period);
        FillNoise(m_random(), period, m_air.size(), m_air.data());
        if (inr > 0 && !collides)
        {
            Add(bytes + 8, inr, period * (1 + 8 * m_random.Uniform()));
        }
        const Sent sent = Add(bytes, snr, period * (LEAD_SYMBOLS - 10 * m_random.Uniform()));
        if (inr > 0 && collides)
        {
            Add(bytes, inr, sent.start + period * (2 * m_random.Uniform() - 1));
        }

        for (const Copy& copy : copies)
        {
            const double radPerSample = TWO_PI * copy.offset / period;
            Mix(sent.bytes,
                copy.channel,
                sent.start + copy.lateSymbols * period,
                copy.gain * std::polar(std::sqrt(snr), sent.phaseRad - radPerSample * sent.start),
                sent.radPerSample + radPerSample);
        }

        bool received = false;
        for (const Reception& frame : m_receiver.Push(m_index, m_air.data(), m_air.size()))
        {
            if (frame.outcome == Reception::DECODED && frame.bytes == sent.bytes)
            {
                received = true;
                const BranchFit& fit = frame.branches.front();
                const double origin = frame.origin - m_index;
                const double phaseRad = sent.phaseRad + sent.radPerSample * (origin + fit.phaseAt);
                lateSymbols = (origin + fit.timing.start - sent.start) / period;
                errors.time.Add(lateSymbols * lateSymbols);
                errors.frequency.Add(
                    std::pow((fit.radPerSample - sent.radPerSample) * period / TWO_PI, 2));
                errors.phase.Add(std::pow(std::remainder(fit.phaseRad - phaseRad, TWO_PI), 2));
            }
        }
        m_index += static_cast<int64_t>(m_air.size()) + 1;
        return received;
    }

    double FindThresholdDb(uint32_t bytes, double inr, uint32_t frames)
    {
        return FindTenPercentLoss(6 + ToDb(1 + inr), frames, [&](double snrDb) {
            return Send(bytes, FromDb(snrDb), inr);
        });
    }

    double largestOffset{0.02}; ///< of the carrier, in symbol rates
    bool collides{false}; ///< Whether an interferer starts with the frame, and not well before it.
    Errors errors;
    double lateSymbols{0}; ///< The last decoded frame's estimated start, after its first copy's.

  private:
    static constexpr uint32_t LEAD_SYMBOLS = 60;

    struct Sent
    {
        Bytes bytes;
        double start;
        double phaseRad; ///< at the first sample of the air
        double radPerSample;
    };

    Sent Add(uint32_t size, double snr, double start)
    {
        const Modem& modem = m_receiver.GetModem();
        Sent sent{Bytes(size), start, TWO_PI * m_random.Uniform(), 0};
        sent.radPerSample = TWO_PI * largestOffset * (2 * m_random.Uniform() - 1) /
                            modem.GetSettings().samplesPerSymbol;
        for (uint8_t& byte : sent.bytes)
        {
            byte = m_random();
        }
        Mix(sent.bytes, 0, start, std::polar(std::sqrt(snr), sent.phaseRad), sent.radPerSample);
        return sent;
    }

    void Mix(const Bytes& bytes,
             uint32_t channel,
             double start,
             std::complex<double> gain,
             double radPerSample)
    {
        const Modem& modem = m_receiver.GetModem();
        const std::vector<Sample> burst =
            modem.Modulate(EncodeFrame(modem.GetSettings(), bytes), channel, m_index, {start, 1});
        MixAdd(burst.data(),
               std::min(burst.size(), m_air.size()),
               gain,
               radPerSample,
               m_air.data());
    }

    FrameReceiver m_receiver;
    FastRandom m_random;
    std::vector<Sample> m_air;
    int64_t m_index{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MODEM_TRIAL_H

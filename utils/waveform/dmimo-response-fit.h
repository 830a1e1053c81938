// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RESPONSE_FIT_H
#define DMIMO_RESPONSE_FIT_H

// Fits a Calibration's responses to the frames that a modem decodes and loses.

#include "dmimo-modem-trial.h"

#include "ns3/dmimo-calibration.h"
#include "ns3/dmimo-mode.h"

#include <array>
#include <functional>
#include <gsl/gsl_multimin.h>
#include <utility>

namespace ns3::dmimo::detail
{

/// Set some positive parameters so that a cost is least, by Nelder and Mead's simplex.
inline void
Minimize(const std::vector<float*>& parameters, const std::function<double()>& cost)
{
    std::function<double(const gsl_vector*)> evaluate = [&](const gsl_vector* logarithms) {
        for (size_t i = 0; i < parameters.size(); ++i)
        {
            *parameters[i] = std::exp(gsl_vector_get(logarithms, i));
        }
        return cost();
    };
    gsl_multimin_function function{[](const gsl_vector* x, void* context) {
                                       return (*static_cast<decltype(evaluate)*>(context))(x);
                                   },
                                   parameters.size(),
                                   &evaluate};
    std::vector<double> logarithms(parameters.size());
    std::vector<double> steps(parameters.size(), 0.4);
    const gsl_vector_view start = gsl_vector_view_array(logarithms.data(), logarithms.size());
    const gsl_vector_view sizes = gsl_vector_view_array(steps.data(), steps.size());
    gsl_multimin_fminimizer* simplex =
        gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, parameters.size());
    // A simplex can collapse before it has arrived, so it is started again where it ended.
    for (int attempt = 0; attempt < 3; ++attempt)
    {
        std::transform(parameters.begin(),
                       parameters.end(),
                       logarithms.begin(),
                       [](const float* value) { return std::log(*value); });
        gsl_multimin_fminimizer_set(simplex, &function, &start.vector, &sizes.vector);
        for (int step = 0; step < 150 && gsl_multimin_fminimizer_size(simplex) > 0.01; ++step)
        {
            gsl_multimin_fminimizer_iterate(simplex);
        }
        evaluate(gsl_multimin_fminimizer_x(simplex));
    }
    gsl_multimin_fminimizer_free(simplex);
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
            m_trial.collides = i % 8 < 4;
            const double inr = FromDb(15 + 30 * m_random.Uniform());
            const double snr = m_calibration.capture.threshold * m_calibration.GetPenalty(inr) *
                               FromDb(1 - 5 * m_random.Uniform());
            frames.push_back({1.0 * m_settings.GetFrameSymbols(bytes) - m_settings.preambleSymbols,
                              snr,
                              inr,
                              m_trial.Send(bytes, snr, inr)});
        }
        Minimize({&m_calibration.capture.ratio}, [&] {
            double cost = 0;
            for (const auto& [symbols, snr, inr, decoded] : frames)
            {
                const std::array<SinrSpan, 1> span{{{symbols, GetSinr({snr, 0, inr})}}};
                cost += std::pow(m_calibration.GetSuccess(span, 1) - (decoded ? 1 : 0), 2);
            }
            return cost;
        });
    }

    /// Fit the delay response to frames of two or five copies, at random delays, powers and beats.
    void FitDelay(uint32_t count)
    {
        // A copy that is this much weaker does no harm at any delay.
        const double rangeDb =
            2.5 + ToDb(m_calibration.capture.threshold * m_calibration.GetPenalty(1e4) / 1e4);
        // GMSK's pulses are longer than a symbol, so later copies still share one.
        const double latest = m_settings.kind == ModemSettings::BFSK ? 1.3 : 1.9;
        std::vector<Copies> frames;
        for (uint32_t i = 0; i < count; ++i)
        {
            Copies frame{FromDb(8 + 42 * m_random.Uniform()), {}, false};
            const double beat = i % 5 == 0 ? 0 : 0.008 * m_random.Uniform();
            const double spread = latest * m_random.Uniform();
            const bool many = i % 4 == 0;
            const double side = m_random.Uniform() < 0.5 ? -1 : 1;
            for (int copy = 0; copy < (many ? 4 : 1); ++copy)
            {
                // Copies of nearly equal power, nearly in time, make the deepest nulls.
                const double db =
                    -(many ? 15 : rangeDb) * std::pow(m_random.Uniform(), i % 8 == 1 ? 6 : 1.3);
                frame.copies.push_back(
                    {std::polar(std::sqrt(FromDb(db)), TWO_PI * m_random.Uniform()),
                     (i % 8 == 1 ? 0.05 : 1) * spread * (many ? m_random.Uniform() - 0.5 : side),
                     beat * (2 * m_random.Uniform() - 1)});
            }
            frame.decoded = m_trial.Send(BYTES, frame.snr, 0, frame.copies);
            frame.lateSymbols = m_trial.lateSymbols;
            frame.copies.push_back({1, 0, 0});
            frames.push_back(frame);
        }
        // The search starts from the modulation's frequency deviation and the length of its pulse.
        DelayResponse& delay = m_calibration.delay;
        delay = m_settings.kind == ModemSettings::BFSK
                    ? DelayResponse{0.7, 2.6, 0.1, 0.9, 1, 1, 0.8, 3, 2, true}
                    : DelayResponse{1.4, 0.8, 0.3, 1.7, 2, 10, 1.8, 1.3, 2, false};
        Minimize({&delay.wantedWidth,
                  &delay.slope,
                  &delay.bend,
                  &delay.crosstalkWidth,
                  &delay.spillWidth,
                  &delay.beatMemory,
                  &delay.timingWidth,
                  &delay.timingSlope},
                 [&] {
                     double cost = 0;
                     for (const Copies& frame : frames)
                     {
                         cost += GetCost(frame);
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
        double lateSymbols{0}; ///< As the modem estimated it.
    };

    double GetSinr(const CopyPowers<double>& powers) const
    {
        // Far from the threshold, the tables need not be read.
        return powers.wanted - std::abs(powers.tilt) > 100 + 30 * powers.isi
                   ? 100
                   : m_calibration.capture.GetSinr(powers,
                                                   powers.isi,
                                                   m_calibration.GetPenalty(powers.isi));
    }

    double GetCost(const Copies& frame) const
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
            delay.ForTiming().Weigh(copy.lateSymbols, 0.0, shares);
            preamble.Add(std::abs(copy.lateSymbols) > delay.reach ? 0 : at(copy, first / 2),
                         shares);
        }
        const double timing = delay.GetTiming(preamble);
        std::vector<CopySum> sums((m_settings.GetFrameSymbols(BYTES) - first) / STEP_SYMBOLS);
        for (const ModemTrial::Copy& copy : frame.copies)
        {
            delay.Weigh(copy.lateSymbols - timing, copy.offset, shares);
            shares =
                std::abs(copy.lateSymbols) > delay.reach ? CopyShares<double>{0, 0, 1} : shares;
            const std::complex<double> turn = std::polar(1.0, TWO_PI * copy.offset * STEP_SYMBOLS);
            std::complex<double> amplitude = at(copy, first + STEP_SYMBOLS / 2);
            for (CopySum& sum : sums)
            {
                sum.Add(std::exchange(amplitude, amplitude * turn), shares);
            }
        }
        std::vector<SinrSpan> spans;
        spans.reserve(sums.size());
        for (const CopySum& sum : sums)
        {
            spans.push_back({STEP_SYMBOLS, GetSinr(sum.GetPowers(delay.tones))});
        }
        // BFSK reports the preamble's timing, so that must be right too. A quarter of a symbol
        // counts
        // like an even chance.
        const bool timed = frame.decoded && m_settings.kind == ModemSettings::BFSK;
        return std::pow(m_calibration.GetSuccess(spans, 1) - (frame.decoded ? 1 : 0), 2) +
               (timed ? std::min(4 * std::pow(timing - frame.lateSymbols, 2), 1.0) : 0);
    }

    ModemSettings m_settings;
    Calibration& m_calibration;
    ModemTrial m_trial;
    FastRandom m_random;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RESPONSE_FIT_H

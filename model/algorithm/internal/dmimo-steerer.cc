// SPDX-License-Identifier: GPL-2.0-or-later

// The senders' half of each steering algorithm.

#include "ns3/dmimo-steering.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <optional>

namespace ns3::dmimo::detail
{

namespace
{

/// One-bit, R2BF and M2BF: try a perturbation, and keep it if the receiver says so.
class Climber : public Steerer
{
  public:
    Climber(SteeringSettings::Algorithm algorithm, double phaseRad)
        : m_algorithm(algorithm),
          m_phaseRad(phaseRad)
    {
    }

    Weights Try(uint32_t cycle, double uniform) override
    {
        const double share =
            m_algorithm == SteeringSettings::ONE_BIT ? (uniform < 0.5 ? -1 : 1) : 2 * uniform - 1;
        m_reversed = m_repeat < 0;
        m_trialRad = m_repeat != 0 ? m_repeat * m_trialRad : share * m_stepRad;
        m_repeat = 0;
        m_tried = cycle;
        const std::complex<double> weight = std::polar(1.0, m_phaseRad + m_trialRad);
        return {weight, weight};
    }

    void Learn(uint32_t cycle, const Verdict& verdict) override
    {
        m_stepRad = verdict.step * Verdict::STEP_UNIT_RAD;
        if (m_tried != cycle)
        {
            return;
        }
        m_tried.reset();
        const bool m2bf = m_algorithm == SteeringSettings::M2BF;
        if (verdict.code >= (m2bf ? 2 : 1))
        {
            m_phaseRad = CyclesToRad((m_phaseRad + m_trialRad) / TWO_PI);
        }
        // Equation 11. Reversing a reversal would only repeat a trial that has failed.
        m_repeat = m2bf && verdict.code == 3                  ? 1
                   : m2bf && verdict.code == 0 && !m_reversed ? -1
                                                              : 0;
    }

  private:
    SteeringSettings::Algorithm m_algorithm;
    double m_phaseRad;
    double m_stepRad{0};
    double m_trialRad{0};
    std::optional<uint32_t> m_tried; ///< the cycle of a trial without a verdict so far
    int m_repeat{0};                 ///< the next trial is the last one times this, unless it is 0
    bool m_reversed{false};
};

/// SDDB and DOST: correlate the last readings with this sender's own sequence (equation 5).
class Trainer : public Steerer
{
  public:
    Trainer(const SteeringSettings& settings, double phaseRad)
        : m_settings(settings),
          m_terms(settings.algorithm == SteeringSettings::DOST ? settings.trainingLength : 1),
          m_beam(std::polar(1.0, phaseRad))
    {
    }

    Weights Try(uint32_t cycle, double /* uniform */) override
    {
        m_tried = cycle;
        return {GetTraining(cycle), m_beam};
    }

    void Learn(uint32_t cycle, const Verdict& verdict) override
    {
        if (m_tried != cycle || GetTraining(cycle) == 0.0)
        {
            return; // the reading of one round earlier stands in
        }
        const double middle = ((1 << std::min<int>(verdict.step, 8)) - 1) / 2.0;
        const std::complex<double> reading((verdict.code >> 8) - middle,
                                           (verdict.code & 255) - middle);
        std::complex<double>& term = m_terms[cycle % m_terms.size()];
        m_channel -= term;
        term = std::conj(GetTraining(cycle)) * reading;
        m_channel += term;
        m_beam = std::abs(m_channel) > 1e-6 ? std::conj(m_channel) / std::abs(m_channel) : m_beam;
    }

  private:
    std::complex<double> GetTraining(uint32_t cycle) const
    {
        const uint64_t length = m_settings.trainingLength;
        if (m_settings.algorithm == SteeringSettings::SDDB)
        {
            return cycle % length == m_settings.index ? 1 : 0;
        }
        return std::polar(1.0, -TWO_PI * (cycle % length * m_settings.index % length) / length);
    }

    SteeringSettings m_settings;
    std::vector<std::complex<double>> m_terms;
    std::complex<double> m_channel; ///< their sum
    std::complex<double> m_beam;
    std::optional<uint32_t> m_tried;
};

} // namespace

std::unique_ptr<Steerer>
Steerer::Create(const SteeringSettings& settings, double phaseRad)
{
    if (settings.Trains())
    {
        return std::make_unique<Trainer>(settings, phaseRad);
    }
    return std::make_unique<Climber>(settings.algorithm, phaseRad);
}

} // namespace ns3::dmimo::detail

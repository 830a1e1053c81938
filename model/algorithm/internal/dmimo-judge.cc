// SPDX-License-Identifier: GPL-2.0-or-later

// The receiver's half of each steering algorithm.

#include "ns3/dmimo-quantizer.h"
#include "ns3/dmimo-steering.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <deque>
#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double DEGREE = TWO_PI / 360;

uint16_t
ToStep(double rad)
{
    return std::lround(rad / Verdict::STEP_UNIT_RAD);
}

/// The last strengths, against whose best a new one is rated.
class StrengthMemory
{
  public:
    /// A length of 0 adapts.
    explicit StrengthMemory(uint32_t length)
        : m_adapts(length == 0),
          m_length(m_adapts ? FIRST_LENGTH : length)
    {
    }

    double GetBest() const
    {
        const auto end = m_past.begin() + std::min<size_t>(m_length, m_past.size());
        return m_past.empty() ? 0 : *std::max_element(m_past.begin(), end);
    }

    /// @return the strengths' standard deviation from trial to trial, over their size; 0 at first
    double GetScatter() const
    {
        return std::sqrt(m_scatterVar);
    }

    void Add(double strength)
    {
        m_failures = strength > GetBest() ? 0 : m_failures + 1;
        if (!m_past.empty() && strength > 0)
        {
            const double change = 2 * (strength - m_past.front()) / (strength + m_past.front());
            m_changes = std::min(m_changes + 1, SCATTER_CYCLES);
            m_scatterVar += (change * change / 2 - m_scatterVar) / m_changes;
        }
        m_past.push_front(strength);
        m_past.resize(std::min<size_t>(m_past.size(), m_adapts ? MAX_LENGTH : m_length));
        if (m_adapts && m_failures == m_length && m_past.size() >= m_length)
        {
            Adapt();
        }
    }

  private:
    static constexpr uint32_t MIN_LENGTH = 3;
    static constexpr uint32_t FIRST_LENGTH = 4;
    static constexpr uint32_t MAX_LENGTH = 64;
    static constexpr uint32_t SCATTER_CYCLES = 8;

    /// The best strength leaves unbeaten. If the trials since have been falling, the phases drift
    /// and it was kept too long. If not, a longer memory would have been more choosy.
    void Adapt()
    {
        const uint32_t half = m_length / 2;
        const auto middle = m_past.begin() + half;
        const double fall = std::accumulate(middle, middle + half, 0.0) -
                            std::accumulate(m_past.begin(), middle, 0.0);
        const double standardError = std::sqrt(2.0 * half) * GetScatter() * m_past.front();
        m_length = fall > standardError / 2 ? std::max(MIN_LENGTH, m_length * 3 / 5)
                                            : std::min(MAX_LENGTH, m_length + 1);
        m_failures = MAX_LENGTH + 1;
    }

    const bool m_adapts;
    uint32_t m_length;
    std::deque<double> m_past; ///< the latest first
    uint64_t m_failures{0};    ///< in a row
    uint32_t m_changes{0};
    double m_scatterVar{0};
};

/// Equations 6 and 7.
class OneBitJudge : public Judge
{
  public:
    explicit OneBitJudge(const SteeringSettings& settings)
        : m_stepRad(settings.stepRad),
          m_memory(settings.memory)
    {
    }

    Verdict Rate(const std::vector<std::complex<double>>& segments) override
    {
        const double strength = std::sqrt(GetMeanPower(segments));
        const bool better = strength > m_memory.GetBest();
        m_memory.Add(strength);
        // A step d costs d^2 / 2 of the strength on average, for any number of senders. The climb
        // is about fastest when that is half the scatter from which the best trial is picked.
        const double scatter = m_memory.GetScatter();
        const double adapted = std::clamp(std::sqrt(scatter), 0.25 * DEGREE, 45 * DEGREE);
        return {better, ToStep(m_stepRad > 0 ? m_stepRad : scatter > 0 ? adapted : 15 * DEGREE)};
    }

  private:
    double m_stepRad;
    StrengthMemory m_memory;
};

/// Equation 9, with the larger steps far from the maximum.
class R2bfJudge : public Judge
{
  public:
    explicit R2bfJudge(const SteeringSettings& settings)
        : m_fullAmplitude(settings.fullAmplitude),
          m_memory(settings.memory)
    {
    }

    Verdict Rate(const std::vector<std::complex<double>>& segments) override
    {
        const double strength = std::sqrt(GetMeanPower(segments));
        const bool better = strength > m_memory.GetBest();
        m_memory.Add(strength);
        const double share = strength / m_fullAmplitude;
        m_stage = !better ? m_stage : share < 0.3 ? 1 : share < 0.8 ? 2 : 3;
        const double stepDeg = m_stage == 1 ? 25 : m_stage == 2 ? 10 : 5;
        return {better ? m_stage : uint16_t{0}, ToStep(stepDeg * DEGREE)};
    }

  private:
    double m_fullAmplitude;
    StrengthMemory m_memory;
    uint16_t m_stage{1};
};

/// Equation 10, whose lower threshold is negative.
class M2bfJudge : public Judge
{
  public:
    explicit M2bfJudge(const SteeringSettings& settings)
        : m_threshold(0.8 * settings.singleAmplitude),
          m_memory(settings.memory)
    {
    }

    Verdict Rate(const std::vector<std::complex<double>>& segments) override
    {
        const double strength = std::sqrt(GetMeanPower(segments));
        const double rise = strength - m_memory.GetBest();
        m_memory.Add(strength);
        // The paper gives neither the rate of the decay nor an end. A beam that is to follow drift
        // and newcomers needs one.
        m_stepRad = std::max(m_stepRad * std::exp(-1.0 / 300), 5 * DEGREE);
        const uint16_t code = rise >= m_threshold ? 3 : rise >= 0 ? 2 : rise > -m_threshold ? 1 : 0;
        return {code, ToStep(m_stepRad)};
    }

  private:
    double m_threshold;
    StrengthMemory m_memory;
    double m_stepRad{45 * DEGREE};
};

/// For SDDB and DOST: I and Q, each in uniform levels that follow the received power.
class QuantizingJudge : public Judge
{
  public:
    explicit QuantizingJudge(const SteeringSettings& settings)
        : m_bits(settings.feedbackBits / 2)
    {
    }

    Verdict Rate(const std::vector<std::complex<double>>& segments) override
    {
        const std::complex<double> mean =
            std::accumulate(segments.begin(), segments.end(), std::complex<double>()) /
            static_cast<double>(segments.size());
        m_count = std::min(m_count + 1, 256U);
        m_power += (std::norm(mean) - m_power) / m_count;
        const Quantizer quantizer(m_bits, std::sqrt(m_power / 2));
        return {static_cast<uint16_t>(quantizer.Encode(mean.real()) << 8 |
                                      quantizer.Encode(mean.imag())),
                static_cast<uint16_t>(m_bits)};
    }

  private:
    uint32_t m_bits;
    uint32_t m_count{0};
    double m_power{0};
};

} // namespace

double
GetMeanPower(const std::vector<std::complex<double>>& segments)
{
    double power = 0;
    for (const std::complex<double>& segment : segments)
    {
        power += std::norm(segment);
    }
    return power / segments.size();
}

std::unique_ptr<Judge>
Judge::Create(const SteeringSettings& settings)
{
    switch (settings.algorithm)
    {
    case SteeringSettings::ONE_BIT:
        return std::make_unique<OneBitJudge>(settings);
    case SteeringSettings::R2BF:
        return std::make_unique<R2bfJudge>(settings);
    case SteeringSettings::M2BF:
        return std::make_unique<M2bfJudge>(settings);
    default:
        return std::make_unique<QuantizingJudge>(settings);
    }
}

} // namespace ns3::dmimo::detail

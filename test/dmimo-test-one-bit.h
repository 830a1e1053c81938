// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEST_ONE_BIT_H
#define DMIMO_TEST_ONE_BIT_H

// One-bit steering on bare phases, as an independent check of its analysis.

#include "dmimo-test.h"

#include "ns3/dmimo-relay-theory.h"
#include "ns3/dmimo-running-mean.h"

#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <complex>
#include <deque>
#include <gsl/gsl_cdf.h>
#include <random>

namespace ns3::dmimo::test::relay_theory_suite
{

using Phasors = std::vector<std::complex<double>>;
using theory::OneBit;

constexpr double DEG = PI / 180;
constexpr theory::Drift TCXO{8.47e-22, 5.51e-18};

inline double
Normal(std::mt19937& random)
{
    return boost::random::normal_distribution<>()(random);
}

/// @return equation 4 with phase errors
inline double
Rss(const Phasors& phasors, double noiseRad, std::mt19937& random)
{
    std::complex<double> sum;
    for (const auto& phasor : phasors)
    {
        sum += noiseRad > 0 ? phasor * std::polar(1.0, noiseRad * Normal(random)) : phasor;
    }
    return std::abs(sum) / phasors.size();
}

inline Phasors
Perturb(Phasors phasors, double stepRad, std::mt19937& random)
{
    const std::array steps{std::polar(1.0, stepRad), std::polar(1.0, -stepRad)};
    for (auto& phasor : phasors)
    {
        phasor *= steps[random() % 2];
    }
    return phasors;
}

/// @return phases at the quantiles of a normal distribution, whose RSS is about `rss`
inline Phasors
SpreadPhases(uint32_t nodes, double rss)
{
    Phasors phasors(nodes);
    for (uint32_t i = 0; i < nodes; ++i)
    {
        const double quantile = gsl_cdf_ugaussian_Pinv((i + 0.5) / nodes);
        phasors[i] = std::polar(1.0, std::sqrt(-2 * std::log(rss)) * quantile);
    }
    return phasors;
}

/// What the nodes do when the best RSS leaves the memory.
enum class Expiry
{
    KEEP_PHASES, ///< section II-B
    ADOPT_BEST,  ///< equation 27
};

/// The one-bit algorithm itself.
class Steering
{
  public:
    Steering(const OneBit& loop, Expiry expiry, double startRss, uint32_t seed)
        : m_loop(loop),
          m_expiry(expiry),
          m_random(seed),
          m_kept(SpreadPhases(loop.nodes, startRss))
    {
    }

    void Cycle()
    {
        Phasors sent = Perturb(m_kept, m_loop.stepRad, m_random);
        const double rss = Rss(sent, m_loop.noiseRad, m_random);
        if (m_past.empty() || rss > m_past[GetState()].first)
        {
            m_kept = sent;
        }
        m_past.emplace_front(rss, std::move(sent));
        m_past.resize(std::min<std::size_t>(m_past.size(), m_loop.memory));
        if (m_expiry == Expiry::ADOPT_BEST)
        {
            m_kept = m_past[GetState()].second;
        }
    }

    /// @return k - 1 in the state S_k
    std::size_t GetState() const
    {
        const auto weaker = [](const auto& a, const auto& b) { return a.first < b.first; };
        return std::max_element(m_past.begin(), m_past.end(), weaker) - m_past.begin();
    }

    double GetKeptRss()
    {
        return Rss(m_kept, 0, m_random);
    }

    double GetReceivedRss() const
    {
        return m_past.front().first;
    }

  private:
    OneBit m_loop;
    Expiry m_expiry;
    std::mt19937 m_random;
    Phasors m_kept;
    std::deque<std::pair<double, Phasors>> m_past; ///< the newest first
};

/// Means over time, with one sample for each independent run.
struct Settled
{
    RunningMean kept;
    RunningMean received;
    std::vector<RunningMean> states;
};

inline Settled
Settle(const OneBit& loop, Expiry expiry = Expiry::KEEP_PHASES)
{
    const int cycles = 2000;
    Settled settled{{}, {}, std::vector<RunningMean>(loop.memory)};
    for (uint32_t run = 1; run <= 16; ++run)
    {
        Steering steering(loop, expiry, 0.95, run);
        for (int cycle = 0; cycle < cycles; ++cycle)
        {
            steering.Cycle();
        }
        RunningMean kept;
        RunningMean received;
        std::vector<double> visits(loop.memory);
        for (int cycle = 0; cycle < cycles; ++cycle)
        {
            steering.Cycle();
            kept.Add(steering.GetKeptRss());
            received.Add(steering.GetReceivedRss());
            ++visits[steering.GetState()];
        }
        settled.kept.Add(kept.GetMean());
        settled.received.Add(received.GetMean());
        for (uint32_t k = 0; k < loop.memory; ++k)
        {
            settled.states[k].Add(visits[k] / cycles);
        }
    }
    return settled;
}

} // namespace ns3::dmimo::test::relay_theory_suite

#endif // DMIMO_TEST_ONE_BIT_H

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-channel-predictor.h"

#include "ns3/dmimo-samples.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

ChannelPredictor::ChannelPredictor(float memory)
    : m_memory(memory)
{
}

NodeGains
ChannelPredictor::Predict(uint32_t frame, double timeS, NodeGains estimate, double laterS)
{
    constexpr double KEPT = 0.9;
    constexpr double MOST_STEPS = 2.5;
    const double stepS = timeS - std::exchange(m_timeS, timeS);
    const double stretch = std::exchange(m_stepS, stepS) / stepS;
    if (std::exchange(m_frame, frame) + 1 != frame || m_last.empty())
    {
        m_step.clear();
        return m_last = std::move(estimate);
    }
    // The user's own phase and timing differ from frame to frame, but are the same for all nodes.
    const size_t count = estimate[0].size();
    std::vector<Sample> turns(count);
    for (size_t n = 0; n < estimate.size(); ++n)
    {
        for (size_t k = 0; k < count; ++k)
        {
            turns[k] += Times(m_last[n][k], std::conj(estimate[n][k]));
        }
    }
    for (Sample& turn : turns)
    {
        const float power = Times(turn, std::conj(turn)).real();
        turn = power > 1e-30F ? turn / std::sqrt(power) : 1;
    }
    // The new estimate keeps its own phases, so that their errors do not add up from frame to
    // frame.
    const bool stepped = !m_step.empty();
    m_step.resize(estimate.size(), std::vector<Sample>(count));
    m_foretold *= KEPT;
    m_squared *= KEPT;
    std::vector<Sample> before(count);
    for (size_t n = 0; n < estimate.size(); ++n)
    {
        for (size_t k = 0; k < count; ++k)
        {
            before[k] = Times(m_step[n][k], std::conj(turns[k]));
            m_step[n][k] = estimate[n][k] - Times(m_last[n][k], std::conj(turns[k]));
        }
        m_foretold +=
            stepped ? stretch * DotConj(m_step[n].data(), before.data(), count).real() : 0;
        m_squared += stepped ? DotConj(before.data(), before.data(), count).real() : 0;
        for (size_t k = 0; k < count && stepped && m_memory > 0; ++k)
        {
            m_step[n][k] += m_memory * (before[k] / static_cast<float>(stretch) - m_step[n][k]);
        }
    }
    m_last = estimate;

    // Noise alone makes the best b for one step ahead negative, and steady motion alone makes it 1.
    const double forNoise = -(1 + m_memory) / (1 - m_memory) / 2;
    const double oneAhead = std::clamp(m_foretold / (m_squared + 1e-30), forNoise, 1.0);
    const double motion = (oneAhead - forNoise) / (1 - forNoise);
    const double factor = m_squared > 0 ? motion * std::min((laterS - timeS) / stepS, MOST_STEPS) +
                                              (1 - motion) * forNoise
                                        : 0;
    for (size_t n = 0; n < estimate.size(); ++n)
    {
        MixAdd(m_step[n].data(), count, factor, 0, estimate[n].data());
    }
    return estimate;
}

} // namespace ns3::dmimo::detail

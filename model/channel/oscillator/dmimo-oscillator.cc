// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-oscillator.h"

#include "ns3/double.h"
#include "ns3/log.h"

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoOscillator");

NS_OBJECT_ENSURE_REGISTERED(Oscillator);
NS_OBJECT_ENSURE_REGISTERED(Tcxo);
NS_OBJECT_ENSURE_REGISTERED(Ocxo);
NS_OBJECT_ENSURE_REGISTERED(StableOscillator);

TypeId
Oscillator::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::Oscillator").SetParent<Object>().SetGroupName("Dmimo");
    return tid;
}

TypeId
Oscillator::AddAttributes(TypeId tid, double q1Squared, double q2Squared, double tolerancePpm)
{
    return tid.SetParent<Oscillator>()
        .SetGroupName("Dmimo")
        .AddAttribute("Q1Squared",
                      "Intensity of white frequency noise, in s",
                      DoubleValue(q1Squared),
                      MakeDoubleAccessor(&Oscillator::m_q1Squared),
                      MakeDoubleChecker<double>(0, 1e-15))
        .AddAttribute("Q2Squared",
                      "Intensity of random-walk frequency noise, in 1/s",
                      DoubleValue(q2Squared),
                      MakeDoubleAccessor(&Oscillator::m_q2Squared),
                      MakeDoubleChecker<double>(0, 1e-12))
        .AddAttribute("FlickerVar",
                      "Allan variance of flicker frequency noise: the square of the flicker floor",
                      DoubleValue(0),
                      MakeDoubleAccessor(&Oscillator::m_flickerVar),
                      MakeDoubleChecker<double>(0, 1e-15))
        .AddAttribute("OffsetPpm",
                      "Fixed part of the frequency error at time 0",
                      DoubleValue(0),
                      MakeDoubleAccessor(&Oscillator::m_offsetPpm),
                      MakeDoubleChecker<double>(-1000, 1000))
        .AddAttribute("TolerancePpm",
                      "A random part, uniform within plus and minus this, is added to OffsetPpm",
                      DoubleValue(tolerancePpm),
                      MakeDoubleAccessor(&Oscillator::m_tolerancePpm),
                      MakeDoubleChecker<double>(0, 1000))
        .AddAttribute("ClockSpread",
                      "At time 0 the clock reads a random time up to this, which also makes the "
                      "carriers' phases random",
                      TimeValue(Seconds(1)),
                      MakeTimeAccessor(&Oscillator::m_clockSpread),
                      MakeTimeChecker(Seconds(0), Seconds(100)));
}

Oscillator::State
Oscillator::GetInitialState() const
{
    detail::FastRandom random(m_random.GetKey());
    const double offset = 1e-6 * (m_offsetPpm + m_tolerancePpm * (2 * random.Uniform() - 1));
    return {Instant(m_clockSpread).SecondsSince({}) * random.Uniform(), offset};
}

Oscillator::State
Oscillator::GetState(Instant trueTime) const
{
    State state = GetInitialState();
    state.timeErrorS += state.frequencyError * trueTime.SecondsSince({});
    if ((m_q1Squared > 0 || m_q2Squared > 0) && trueTime.m_ns >= 0)
    {
        const auto drift = m_path.Get(m_random.GetKey(), trueTime.m_ns, trueTime.m_fractionNs);
        const double q2 = std::sqrt(m_q2Squared);
        state.timeErrorS += std::sqrt(m_q1Squared) * drift.white + q2 * drift.walkIntegral;
        state.frequencyError += q2 * drift.walk;
    }
    if (m_flickerVar > 0 && trueTime.m_ns >= 0)
    {
        const auto flicker =
            detail::GetFlicker(m_random.GetKey(), trueTime.m_ns, trueTime.m_fractionNs);
        state.timeErrorS += std::sqrt(m_flickerVar) * flicker.timeErrorS;
        state.frequencyError += std::sqrt(m_flickerVar) * flicker.frequencyError;
    }
    return state;
}

Instant
Oscillator::ToLocal(Instant trueTime) const
{
    return trueTime.PlusSeconds(GetState(trueTime).timeErrorS);
}

Instant
Oscillator::ToTrue(Instant localTime) const
{
    // Newton's method on t + x(t) = reading, from the answer without drift.
    const State initial = GetInitialState();
    Instant guess = localTime.PlusSeconds(-initial.timeErrorS);
    guess = guess.PlusSeconds(guess.SecondsSince({}) * (1 / (1 + initial.frequencyError) - 1));
    for (int i = 0; i < 8; ++i)
    {
        const State state = GetState(guess);
        const double missS = localTime.SecondsSince(guess) - state.timeErrorS;
        guess = guess.PlusSeconds(missS / (1 + state.frequencyError));
        if (std::abs(missS) < 1e-10)
        {
            return guess;
        }
    }
    NS_LOG_WARN("The true time of the clock reading " << localTime.SecondsSince({})
                                                      << " s did not converge to 0.1 ns");
    return guess;
}

int64_t
Oscillator::AssignStreams(int64_t stream)
{
    NS_LOG_INFO(GetInstanceTypeId().GetName() << " uses stream " << stream);
    m_random.SetStream(stream);
    return 1;
}

TypeId
Tcxo::GetTypeId()
{
    static TypeId tid =
        AddAttributes(TypeId("ns3::dmimo::Tcxo").AddConstructor<Tcxo>(), 8.47e-22, 5.51e-18, 2);
    return tid;
}

TypeId
Ocxo::GetTypeId()
{
    static TypeId tid =
        AddAttributes(TypeId("ns3::dmimo::Ocxo").AddConstructor<Ocxo>(), 5.25e-24, 1.77e-21, 0.02);
    return tid;
}

TypeId
StableOscillator::GetTypeId()
{
    static TypeId tid =
        AddAttributes(TypeId("ns3::dmimo::StableOscillator").AddConstructor<StableOscillator>(),
                      0,
                      0,
                      2);
    return tid;
}

} // namespace ns3::dmimo

// SPDX-License-Identifier: GPL-2.0-or-later

// FieldAir's decision at one radio, and its report to that radio.

#include "dmimo-field-air.h"

#include "ns3/dmimo-phasor-receiver.h"

namespace ns3::dmimo::detail
{

std::vector<FieldReceiver::Reception>
FieldAir::Decide(Round& round, uint32_t radio, FastRandom random, std::optional<double> ownHz)
{
    const size_t own = round.transmission->GetGroups().size();
    if (round.backgroundW.empty())
    {
        GatherOthers(round);
    }
    std::for_each_n(m_groups.begin() + own, round.groups - own, [this](const GroupLinks& group) {
        m_signals.Add(group);
    });
    const PhasorPhy& phy = *m_phys[radio];
    return round.receiver.Receive(m_signals,
                                  {m_noisesWPerHz[radio] * round.symbolRateHz,
                                   phy.GetThresholds(),
                                   ownHz,
                                   !phy.m_rxEndTrace.IsEmpty(),
                                   round.backgroundW},
                                  random);
}

void
FieldAir::Deliver(Outcome& outcome)
{
    PhasorPhy& phy = *m_phys[outcome.radio];
    FieldReceiver::Reception& reception = outcome.reception;
    const Emission& first = outcome.transmission->GetFirst();
    if (!phy.IsListening(outcome.band) ||
        !phy.GetReceiver(outcome.band).WasHearing(reception.start, first.frame))
    {
        return;
    }
    if (reception.decoded)
    {
        // The decision is made again if it missed a burst, or a carrier is too far from the
        // radio's.
        const Oscillator::State clock = phy.GetOscillator().GetState(reception.truths[0].start);
        const double ownHz = first.carrierHz * clock.frequencyError;
        const double toleranceHz = first.frequencyToleranceHz;
        const auto isOff = [=](const BranchTruth& t) {
            return std::abs(t.offsetHz - ownHz) > toleranceHz;
        };
        if (outcome.bursts != m_bursts ||
            std::any_of(reception.truths.begin(), reception.truths.end(), isOff))
        {
            Round round = Begin(outcome.transmission);
            auto again = Resolve(round, outcome.radio)
                             ? Decide(round, outcome.radio, outcome.random, ownHz)
                             : std::vector<FieldReceiver::Reception>();
            const auto same = std::find_if(again.begin(), again.end(), [&](const auto& each) {
                return std::abs(each.start.SecondsSince(reception.start)) <=
                       2 * phy.GetMode(outcome.band)->GetShape().combiningWindowS;
            });
            if (same == again.end())
            {
                return;
            }
            reception = std::move(*same);
        }
    }
    reception.decoded = reception.decoded && reception.lead->durationS == reception.lead->plannedS;
    // Only a decoded frame has estimates to draw.
    const FastRandom random = reception.decoded ? phy.m_random.Next() : outcome.random;
    phy.GetReceiver(outcome.band).Report(std::move(reception), first, random);
}

} // namespace ns3::dmimo::detail

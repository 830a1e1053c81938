// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BRANCH_SYNC_H
#define DMIMO_BRANCH_SYNC_H

#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-weighted-mean.h"

namespace ns3::dmimo::detail
{

/// What the estimates of a frame's branches say together, after Gao, Chang and Ingram.
struct Sync
{
    Sync(const RxReport& report, bool byPower)
    {
        const Instant reference = report.branches.front().arrival;
        WeightedMean lagS;
        WeightedMean meanHz;
        for (const BranchEstimate& branch : report.branches)
        {
            const double weight = byPower ? branch.powerW : 1; // equation 4
            lagS.Add(branch.arrival.SecondsSince(reference), weight);
            meanHz.Add(branch.offsetHz, weight);
        }
        arrival = reference.PlusSeconds(lagS.Get());
        offsetHz = meanHz.Get();
    }

    /**
     * One oscillator drives the carrier and the clock, so the carrier offset also tells how fast
     * the senders' clock runs against this one. Counting a wait on their clock keeps the relays'
     * ppm errors out of their timing. @return when such a wait from the arrival ends
     */
    Instant WaitOnTheirClock(Time wait, double carrierHz) const
    {
        return arrival.PlusSeconds(wait.GetSeconds() / (1 + offsetHz / carrierHz));
    }

    Instant arrival;
    double offsetHz;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_BRANCH_SYNC_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CLOCK_TRACKER_H
#define DMIMO_CLOCK_TRACKER_H

#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-weighted-mean.h"

namespace ns3::dmimo::detail
{

/**
 * Another radio's time and frequency, as this radio knows them from the frames that it received.
 *
 * One oscillator drives a radio's carrier and its clock, so a carrier frequency offset also tells
 * how fast the other clock runs. Counting waits on that clock keeps this radio's own ppm error out
 * of its timing.
 */
struct ClockTracker
{
    /**
     * Take time and frequency from a frame, averaged over its diversity branches as in Gao, Chang
     * and Ingram. The reference is the frame's start.
     * @param byPower whether each branch counts by its power (their equation 4), or all alike
     */
    static ClockTracker FromFrame(const RxReport& report, double carrierHz, bool byPower = true)
    {
        const Instant first = report.branches.front().arrival;
        WeightedMean lagS;
        WeightedMean offsetHz;
        for (const BranchEstimate& branch : report.branches)
        {
            const double weight = byPower ? branch.powerW : 1;
            lagS.Add(branch.arrival.SecondsSince(first), weight);
            offsetHz.Add(branch.offsetHz, weight);
        }
        return {first.PlusSeconds(lagS.Get()), offsetHz.Get() / carrierHz};
    }

    /// @return the local time at which the other clock has counted so long from the reference
    Instant At(double seconds) const
    {
        return reference.PlusSeconds(seconds / (1 + error));
    }

    /// @return how long the other clock counts from the reference to a local time
    double Until(Instant time) const
    {
        return time.SecondsSince(reference) * (1 + error);
    }

    /// @return the correction that puts one of this radio's carriers on the other radio's
    double GetOffsetHz(double carrierHz) const
    {
        return error * carrierHz;
    }

    /// Move the reference on, by a time on the other clock.
    void Advance(double seconds)
    {
        reference = At(seconds);
    }

    /// Go part of the way to a new measurement of the same reference. Each gain is from 0 to 1.
    void Correct(const ClockTracker& measured, double timeGain, double frequencyGain)
    {
        reference = reference.PlusSeconds(timeGain * measured.reference.SecondsSince(reference));
        error += frequencyGain * (measured.error - error);
    }

    Instant
        reference{}; ///< The local time of an event on the other clock, such as a frame's start.
    double error{0}; ///< By how much the other oscillator is faster, as a fraction.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CLOCK_TRACKER_H

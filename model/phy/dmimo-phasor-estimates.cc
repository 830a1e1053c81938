// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-estimates.h"

#include "ns3/dmimo-units.h"
#include "ns3/dmimo-weighted-mean.h"

namespace ns3::dmimo::detail
{

namespace
{

/// @return a Gaussian error, wrapped into the range that the estimator searches
double
DrawError(FastRandom& random, double variance, double range)
{
    const double error = std::sqrt(variance) * random.Normal();
    return std::abs(error) < range ? error : std::remainder(error, 2 * range);
}

} // namespace

void
DrawEstimates(const std::vector<BranchView>& branches,
              const Mode& mode,
              const Oscillator& oscillator,
              FastRandom& random,
              std::vector<BranchEstimate>& estimates)
{
    const ModeShape shape = mode.GetShape();
    const Arrival& first = branches.front().GetWanted().Lead();
    const uint32_t bytes = first.emission->frame->GetSize();
    const double carrierHz = first.emission->carrierHz;
    const double observedS = mode.GetAccuracy(1, bytes).observedS;

    // This radio's clock, and so its carrier, over what the estimator observes.
    const double clockS = oscillator.GetState(first.start).timeErrorS;
    const double clockRate =
        (oscillator.GetState(first.start.PlusSeconds(observedS)).timeErrorS - clockS) / observedS;
    const double middleClockS =
        oscillator.GetState(first.start.PlusSeconds(observedS / 2)).timeErrorS;

    for (size_t i = 0; i < branches.size(); ++i)
    {
        // The parts of one branch cannot be told apart; the estimate follows the strong ones.
        const Signal& signal = branches[i].GetWanted();
        const Instant start = signal.Lead().start;
        WeightedMean lagS;
        WeightedMean offsetHz;
        for (const Arrival* part : signal.parts)
        {
            const double cycles =
                part->emission->GetCycles(observedS) - part->emission->GetCycles(0);
            lagS.Add(part->start.SecondsSince(start), part->startPowerW);
            offsetHz.Add(cycles / observedS + part->dopplerHz, part->startPowerW);
        }
        const Accuracy accuracy =
            mode.GetAccuracy(Average(branches[i], observedS, shape.symbolRateHz).GetSinr(), bytes);
        const double driftS = clockRate * start.SecondsSince(first.start);
        const Instant middle = start.PlusSeconds(observedS / 2);
        const double phaseRad = std::arg(signal.GetAmplitude(middle)) -
                                CyclesToRad(carrierHz * (middleClockS + driftS));

        BranchEstimate& estimate = estimates[i];
        estimate.arrival =
            start.PlusSeconds(clockS + driftS + lagS.Get() +
                              DrawError(random, accuracy.timeVar, shape.combiningWindowS));
        estimate.offsetHz = (offsetHz.Get() - carrierHz * clockRate) / (1 + clockRate) +
                            DrawError(random, accuracy.frequencyVar, shape.frequencyToleranceHz);
        estimate.phaseRad =
            CyclesToRad((phaseRad + std::sqrt(accuracy.phaseVar) * random.Normal()) / TWO_PI);
        estimate.phaseTime = middle.PlusSeconds(middleClockS + driftS);
    }
}

} // namespace ns3::dmimo::detail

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

std::vector<BranchTruth>
FindTruths(const std::vector<BranchView>& branches, const Mode& mode)
{
    const uint32_t bytes = branches.front().GetWanted().Lead().emission->frame->GetSize();
    const double observedS = mode.GetAccuracy(1, bytes).observedS;
    const bool usesPayload = UsesPayload(mode.GetShape(), observedS);
    std::vector<BranchTruth> truths;
    for (const BranchView& branch : branches)
    {
        // The parts of one branch cannot be told apart; the estimate follows the strong ones.
        const Signal& signal = branch.GetWanted();
        const Instant start = signal.Lead().start;
        WeightedMean lagS;
        WeightedMean offsetHz;
        std::complex<double> amplitude;
        const Instant middle = start.PlusSeconds(observedS / 2);
        for (size_t i = 0; i < signal.parts.size(); ++i)
        {
            const Arrival* part = signal.parts[i];
            const double share = branch.GetWantedShare(i);
            const double powerW = share * share * part->startPowerW + 1e-300;
            amplitude += part->IsActive(middle) ? share * part->GetAmplitude(middle) : 0;
            const double cycles =
                part->emission->GetCycles(observedS) - part->emission->GetCycles(0);
            lagS.Add(part->start.SecondsSince(start), powerW);
            offsetHz.Add(cycles / observedS + part->dopplerHz, powerW);
        }
        truths.push_back({start,
                          usesPayload ? lagS.Get() : branch.GetTimingS(),
                          offsetHz.Get(),
                          std::arg(amplitude),
                          Average(branch, observedS, mode.GetShape().symbolRateHz).GetSinr()});
    }
    return truths;
}

void
DrawEstimates(const std::vector<BranchTruth>& truths,
              const Emission& emission,
              const Mode& mode,
              const Oscillator& oscillator,
              FastRandom& random,
              std::vector<BranchEstimate>& estimates)
{
    const ModeShape shape = mode.GetShape();
    const Instant first = truths.front().start;
    const uint32_t bytes = emission.frame->GetSize();
    const double carrierHz = emission.carrierHz;
    const double observedS = mode.GetAccuracy(1, bytes).observedS;

    // This radio's clock, and so its carrier, over what the estimator observes.
    const double clockS = oscillator.GetState(first).timeErrorS;
    const double middleClockS = oscillator.GetState(first.PlusSeconds(observedS / 2)).timeErrorS;
    const double clockRate =
        (oscillator.GetState(first.PlusSeconds(observedS)).timeErrorS - clockS) / observedS;

    for (size_t i = 0; i < truths.size(); ++i)
    {
        const BranchTruth& truth = truths[i];
        const Accuracy accuracy = mode.GetAccuracy(truth.sinr, bytes);
        const double driftS = clockRate * truth.start.SecondsSince(first);
        const double phaseRad = truth.phaseRad - CyclesToRad(carrierHz * (middleClockS + driftS));

        BranchEstimate& estimate = estimates[i];
        estimate.arrival =
            truth.start.PlusSeconds(clockS + driftS + truth.lagS +
                                    DrawError(random, accuracy.timeVar, shape.combiningWindowS));
        estimate.offsetHz = (truth.offsetHz - carrierHz * clockRate) / (1 + clockRate) +
                            DrawError(random, accuracy.frequencyVar, shape.frequencyToleranceHz);
        estimate.phaseRad =
            CyclesToRad((phaseRad + std::sqrt(accuracy.phaseVar) * random.Normal()) / TWO_PI);
        estimate.phaseTime =
            truth.start.PlusSeconds(observedS / 2).PlusSeconds(middleClockS + driftS);
    }
}

} // namespace ns3::dmimo::detail

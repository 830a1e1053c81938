// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-branch-estimates.h"

#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

double
GetCentreRatio(const ModemSettings& modem, const StreamSettings& stream, uint32_t channel)
{
    const bool known = stream.carrierHz > stream.sampleRateHz;
    return known ? 1 + modem.GetCentre(channel) * stream.symbolRateHz / stream.carrierHz : 1;
}

std::vector<BranchEstimate>
ToEstimates(const Reception& frame,
            const ModemSettings& modem,
            const StreamSettings& stream,
            double fullScaleW)
{
    const SampleClock clock(stream.sampleRateHz);
    std::vector<BranchEstimate> estimates;
    for (const BranchFit& fit : frame.branches)
    {
        // An oscillator's error moves each channel in proportion to its frequency.
        const double offsetHz = fit.radPerSample / TWO_PI * stream.sampleRateHz /
                                GetCentreRatio(modem, stream, fit.channel);
        estimates.push_back({fit.channel,
                             clock.ToInstant(frame.origin, fit.timing.start),
                             offsetHz,
                             fit.phaseRad,
                             clock.ToInstant(frame.origin, fit.phaseAt),
                             fit.power * fullScaleW,
                             fit.power * modem.samplesPerSymbol / fit.noise});
    }
    return estimates;
}

} // namespace ns3::dmimo::detail

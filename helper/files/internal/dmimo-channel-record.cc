// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-channel-record.h"

#include "ns3/dmimo-text.h"

namespace ns3::dmimo::detail
{

std::vector<ChannelRecord::Step>&
ChannelRecord::Open(const Link& link)
{
    const auto [from, to, carrierHz] = link;
    nodes.insert({from, to});
    if (carrierHz > 0)
    {
        carriersHz.insert(carrierHz);
    }
    return links[link];
}

std::string
ChannelRecord::Add(Step& step, const Path& path) const
{
    if (!(path.delayS >= 0 && path.delayS <= 0.01))
    {
        return "a delay must be from 0 to 0.01 s, not " + FormatNumber(path.delayS) + " s";
    }
    // A loss that is written as a gain would otherwise pass, and give absurd powers.
    if (!(path.gainDb <= (kind == LEVELS ? 30 : 0)))
    {
        return kind == LEVELS
                   ? "a received power must be at most 30 dBm, not " + FormatNumber(path.gainDb)
                   : "a gain must be at most 0 dB, and a loss at least 0 dB, but this gain is " +
                         FormatNumber(path.gainDb) + " dB";
    }
    if (!std::isfinite(path.phaseRad) || !(std::abs(path.dopplerHz) <= 1e6))
    {
        return "a phase must be finite, and a Doppler shift within 1 MHz";
    }
    if (step.paths.size() >= (kind == PATHS ? MAX_PATHS : 1))
    {
        return kind == PATHS ? "a link has over " + std::to_string(MAX_PATHS) + " paths at one time"
                             : "this link has a gain for this time already. Keep one, or add the "
                               "column time_s, or delay_s and phase_rad for several paths";
    }
    step.paths.push_back(path);
    return "";
}

} // namespace ns3::dmimo::detail

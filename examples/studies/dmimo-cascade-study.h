// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CASCADE_STUDY_H
#define DMIMO_CASCADE_STUDY_H

#include "dmimo-study.h"

#include "ns3/core-module.h"

/// The chain of clusters that the cascade and the ping-pong example study.
struct CascadeStudy
{
    uint32_t relays{4};
    double snrDb{12};
    double firstHopSnrDb{25};

    uint32_t trial{0};
    int64_t stream{0};
    ns3::dmimo::CascadeStats stats;
    ns3::dmimo::Progress progress;

    void SetDefaults(const ns3::dmimo::Flags& flags) const
    {
        using namespace ns3;
        ReserveAll(flags,
                   {"Phy::Mode",
                    "GmskMode::",
                    "CoherentChannel::",
                    "CascadeMac::Cluster",
                    "CascadeMac::DiversityChannel",
                    "CascadeMac::MaxHops"});
        // One source and no repeats, so that every packet is one flood, as in the paper.
        flags.SetDefault("ns3::dmimo::CascadeMac::Acknowledge", BooleanValue(false));
        flags.SetDefault("ns3::dmimo::CascadeMac::BroadcastWindow", DoubleValue(0));
        flags.SetDefault("ns3::dmimo::BfskMode::DiversityChannels", UintegerValue(relays));
        if (snrDb > 15)
        {
            // With the fewest samples, aliasing would add more to the time errors than the noise
            // does.
            flags.SetDefault("ns3::dmimo::BfskMode::SamplesPerSymbol",
                             UintegerValue(std::clamp(6 * relays, 16U, 256U)));
        }
    }

    /// @return the time between a source's packets, with room for a flood and the wait before it
    static ns3::Time GetInterval(const ns3::dmimo::CascadeMac& mac, uint32_t bytes)
    {
        ns3::DoubleValue window;
        ns3::TimeValue longest;
        mac.GetAttribute("BroadcastWindow", window);
        mac.GetAttribute("MaxBroadcastBackoff", longest);
        const ns3::Time flood = mac.GetAttemptTime(bytes);
        return flood + 32 * mac.GetHopTime(0) + std::min(flood * window.Get(), longest.Get());
    }

    /// Install clusters of these sizes, with Rayleigh fading drawn afresh for each packet.
    ns3::NetDeviceContainer Install(ns3::dmimo::CascadeHelper& cascade,
                                    const std::vector<uint32_t>& sizes,
                                    const ns3::dmimo::CommonFlags& common)
    {
        using namespace ns3;
        dmimo::ChannelHelper channel = dmimo::ChannelHelper::Default();
        channel.SetFading("ns3::dmimo::BlockFading");
        cascade.SetChannel(channel.Create());
        common.Configure(cascade);

        const auto clusters = cascade.InstallChain(sizes, firstHopSnrDb, snrDb);
        if (!clusters)
        {
            dmimo::Flags::Refuse("snrDb",
                                 "an SNR that some distance gives, as does --firstHopSnrDb");
        }
        NetDeviceContainer devices;
        for (const NetDeviceContainer& cluster : *clusters)
        {
            devices.Add(cluster);
        }
        stream += cascade.AssignStreams(devices, stream);
        return devices;
    }
};

#endif // DMIMO_CASCADE_STUDY_H

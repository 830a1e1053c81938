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

    /// Install clusters for a file's links, so that power and not distance sets each hop's SNR.
    std::vector<ns3::NetDeviceContainer> InstallByPower(const ns3::dmimo::CascadeHelper& cascade,
                                                        const std::vector<uint32_t>& sizes,
                                                        const StudyFlags& common) const
    {
        std::vector<ns3::NetDeviceContainer> clusters;
        for (const uint32_t size : sizes)
        {
            const ns3::NodeContainer nodes(size);
            std::for_each(nodes.Begin(), nodes.End(), [&](auto node) { common.Place(node, {}); });
            clusters.push_back(cascade.Install(nodes));
        }
        ns3::dmimo::CascadeHelper::AssignClusters(clusters);
        for (size_t i = 0; i < clusters.size(); ++i)
        {
            for (auto from = clusters[i].Begin(); from != clusters[i].End(); ++from)
            {
                StudyFlags::SetSnrByPower(*from,
                                          clusters[i + 1 < clusters.size() ? i + 1 : i - 1],
                                          i == 0 ? firstHopSnrDb : snrDb);
            }
        }
        return clusters;
    }

    /// Install clusters of these sizes, by default with Rayleigh fading drawn for each packet.
    ns3::NetDeviceContainer Install(ns3::dmimo::CascadeHelper& cascade,
                                    const std::vector<uint32_t>& sizes,
                                    const StudyFlags& common)
    {
        using namespace ns3;
        dmimo::ChannelHelper channel = dmimo::ChannelHelper::Default();
        channel.SetFading("ns3::dmimo::BlockFading");
        cascade.SetChannel(common.CreateChannel(channel));
        common.Configure(cascade);

        const auto clusters = common.file ? InstallByPower(cascade, sizes, common)
                                          : cascade.InstallChain(sizes, firstHopSnrDb, snrDb);
        if (!clusters)
        {
            dmimo::Flags::Refuse("snrDb",
                                 "an SNR that some distance gives, as does --firstHopSnrDb");
        }
        NetDeviceContainer devices;
        for (const NetDeviceContainer& cluster : *clusters)
        {
            devices.Add(cluster);
            if (cluster.GetN() > 1)
            {
                common.Spread(cluster);
            }
        }
        stream += cascade.AssignStreams(devices, stream);
        return devices;
    }
};

#endif // DMIMO_CASCADE_STUDY_H

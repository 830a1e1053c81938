// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_STUDY_H
#define DMIMO_DBS_STUDY_H

// What the examples of the distributed base station have in common.

#include "dmimo-study.h"
#include "dmimo-udp-flow.h"

#include "ns3/dmimo-module.h"

#include "ns3/csma-module.h"
#include "ns3/mobility-module.h"

/// Nodes within a few metres, on a gigabit Ethernet, send saturating UDP to a user 1 km away.
struct DbsScenario
{
    uint32_t nodes{10};
    double snrDb{-5};
    std::string training{"dost"};
    std::string uplink{"combined"};
    std::string profile{"epa"};
    double dopplerHz{5};
    uint32_t subcarriers{1200};
    ns3::Time lateness; ///< of every other node

    static constexpr uint32_t PACKET_BYTES = 1472;

    /// Refuse the attributes that these examples set themselves, or do not use.
    static void Reserve(const ns3::dmimo::Flags& flags, const StudyFlags& common)
    {
        ReserveAll(flags,
                   {"Phy::Mode",
                    "BfskMode::",
                    "GmskMode::",
                    "CoherentChannel::",
                    "DopplerFading::",
                    "CascadeMac::",
                    "SteeredMac::",
                    "BeamformMac::",
                    "RelayMac::",
                    "PhasorPhy::TxPowerDbm",
                    "SimulatedRadio::TxPowerDbm",
                    "OfdmMode::Subcarriers",
                    "DbsMac::Role",
                    "DbsMac::Index",
                    "DbsMac::Nodes",
                    "DbsMac::Users",
                    "DbsMac::Training",
                    "DbsMac::TimingOffset"});
        if (flags.IsGiven("ns3::dmimo::DbsMac::Uplink")) // which begins other names too
        {
            flags.Reserve("ns3::dmimo::DbsMac::Uplink");
        }
        if (common.record)
        {
            ns3::dmimo::Flags::Refuse("record", "only false here: OFDM is not recorded");
        }
        flags.SetDefault("ns3::dmimo::Phy::CarrierHz", ns3::DoubleValue(800e6));
    }

    ns3::dmimo::DelayProfile GetProfile() const
    {
        using ns3::dmimo::DelayProfile;
        return profile == "epa"   ? DelayProfile::Epa()
               : profile == "eva" ? DelayProfile::Eva()
               : profile == "etu" ? DelayProfile::Etu()
                                  : DelayProfile{{{0, 0}}};
    }

    /// @return the cluster's centre. A scenario of TR 38.901 has its own mast and size of cell.
    static ns3::Vector GetSite(const std::string& channel)
    {
        const std::map<std::string, ns3::Vector> sites{{"rma", {1000, 0, 35}},
                                                       {"uma", {500, 0, 25}},
                                                       {"umi", {200, 0, 10}},
                                                       {"indoor", {30, 0, 3}}};
        return sites.count(channel) > 0 ? sites.at(channel) : ns3::Vector(1000, 0, 0);
    }

    /// @return advice for a user whose feedback is lost. The MAC is never told this rate.
    std::string AdviseUplink() const
    {
        // The uplink has about 120 subcarriers across the band.
        const uint32_t spacing = std::max(subcarriers / 120, 1U);
        const auto rates = ns3::dmimo::theory::FeedbackOutageRates(nodes,
                                                                   std::pow(10, snrDb / 10),
                                                                   0.01,
                                                                   GetProfile(),
                                                                   subcarriers / spacing,
                                                                   15e3 * spacing);
        const double outage = uplink == "single" ? rates.single
                              : uplink == "best" ? rates.best
                                                 : rates.combined;
        // The real code and channel estimates reach this share of the outage rate.
        const double bits = 0.58 * outage;
        std::ostringstream text;
        text.precision(2);
        text << "The uplink's rate does not adapt. Theory suggests --uplinkBitsPerElement="
             << std::min(bits, 1.3) << " for this cluster.";
        return text.str();
    }

    /// Add the flag for the uplink's rate.
    static void AddUplinkRate(ns3::dmimo::Flags& flags)
    {
        flags.AddAttribute("uplinkBitsPerElement",
                           "The uplink's rate; 0 suits 10 nodes at -5 dB",
                           "ns3::dmimo::DbsMac::UplinkBitsPerElement");
    }

    ns3::dmimo::DbsHelper::Devices Install(ns3::dmimo::DbsHelper& helper,
                                           const StudyFlags& common,
                                           int64_t& stream) const
    {
        using namespace ns3;
        const NodeContainer cluster(nodes);
        const NodeContainer user(1);
        const Vector site = GetSite(common.channel);
        common.CheckMovement(nodes + 1);
        for (uint32_t i = 0; i < nodes; ++i)
        {
            common.Place(cluster.Get(i), common.GetSeat(site, i));
        }
        common.Place(user.Get(0), {});
        CsmaHelper ethernet;
        TypeId::AttributeInformation rate;
        TypeId::LookupByName("ns3::dmimo::DbsMac").LookupAttributeByName("LocalRate", &rate);
        if (DynamicCast<const DataRateValue>(rate.initialValue)->Get().GetBitRate() == 0)
        {
            dmimo::Flags::Refuse("ns3::dmimo::DbsMac::LocalRate", "a rate above 0bps");
        }
        ethernet.SetChannelAttribute("DataRate", *rate.initialValue);
        ethernet.SetDeviceAttribute("Mtu", UintegerValue(9000));
        ethernet.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("1000p"));
        const NetDeviceContainer local = ethernet.Install(cluster);
        for (uint32_t i = 0; i < nodes; ++i)
        {
            // Senders wait up to 16 microseconds for a busy wire, not up to a millisecond.
            DynamicCast<CsmaNetDevice>(local.Get(i))
                ->SetBackoffParams(MicroSeconds(1), 1, 16, 4, 1000000);
        }
        stream += ethernet.AssignStreams(local, stream);

        dmimo::ChannelHelper channel = dmimo::ChannelHelper::Default();
        channel.SetMultipath(GetProfile(), dopplerHz);
        common.Configure(helper);
        helper.SetChannel(common.CreateChannel(channel, dopplerHz));
        helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(subcarriers));
        helper.SetMacAttribute("Training", StringValue(training == "ideal" ? "none" : training));
        helper.SetMacAttribute("Uplink", StringValue(uplink));
        dmimo::DbsHelper::Devices devices = helper.Install(local, user);
        stream += helper.AssignStreams({devices.nodes, devices.users}, stream);
        if (!dmimo::DbsHelper::SetSnr(devices, snrDb))
        {
            dmimo::Flags::Refuse("snrDb", "an SNR that takes at most 100 dBm");
        }
        if (!dmimo::DbsHelper::GetFrameTime(devices.users.Get(0)))
        {
            dmimo::Flags::Refuse(
                "uplinkBitsPerElement",
                "only rates at which a frame takes at most 0.5 s with the uplink " + uplink +
                    ". It grows with the nodes, the training, the feedback's bits and the "
                    "turnaround, and with a slower DbsMac::LocalRate");
        }
        for (uint32_t i = 1; i < nodes; i += 2)
        {
            DynamicCast<dmimo::DmimoNetDevice>(devices.nodes.Get(i))
                ->GetMac()
                ->SetAttribute("TimingOffset", TimeValue(lateness));
        }
        if (training == "ideal")
        {
            dmimo::IdealChannelKnowledge::Install(devices);
        }
        return devices;
    }

    /// The times of one trial.
    struct Span
    {
        double frameS;
        double beginS; ///< of the first frame that counts; NaN if none came
        double endS;
        std::vector<double> arrivalsS;

        /// @return the time that counts
        double GetSeconds() const
        {
            return std::isfinite(beginS) ? endS - beginS : 0;
        }

        /// @return the payload that arrived in it
        double GetBits() const
        {
            return 8.0 * PACKET_BYTES *
                   std::count_if(arrivalsS.begin(), arrivalsS.end(), [this](double timeS) {
                       return timeS > beginS;
                   });
        }
    };

    /**
     * Send UDP until `duration` after beamforming has begun, and destroy the simulation.
     * A duration of 0 is 2 s, or 60 frames if that is longer.
     * @param update gets the share of the duration that has passed
     */
    Span Run(const ns3::dmimo::DbsHelper::Devices& devices,
             ns3::Time duration,
             ns3::dmimo::DbsStats& stats,
             UdpFlow& flow,
             const std::function<void(double)>& update) const
    {
        using namespace ns3;
        // More than the densest scheme carries.
        const double packetsPerS = 5.2 * 14e3 * subcarriers / 8 / PACKET_BYTES;
        flow.Install(devices.nodes.Get(0),
                     devices.users.Get(0),
                     UINT32_MAX,
                     PACKET_BYTES,
                     Seconds(1 / packetsPerS));
        std::vector<double> arrivalsS;
        flow.received = [&arrivalsS](const SeqTsHeader&) {
            arrivalsS.push_back(Simulator::Now().GetSeconds());
        };
        const Time frame = dmimo::DbsHelper::GetFrameTime(devices.users.Get(0)).value_or(Time());
        duration = duration.IsZero() ? std::max(Seconds(2), 60 * frame) : duration;
        Time begin = Time::Max();
        Time end = std::max(40 * frame, Seconds(1)); // if it never does
        stats.Watch(devices, [&] {
            // That frame's packets arrive at its end. Whole frames count from there on.
            begin = Simulator::Now() + frame / 2;
            end = begin + frame * static_cast<int64_t>(
                                      std::ceil(duration.GetSeconds() / frame.GetSeconds()));
        });
        while (Simulator::Now() < end)
        {
            Simulator::Stop(std::min(frame / 2, end - Simulator::Now()));
            Simulator::Run();
            update(begin < Simulator::Now()
                       ? (Simulator::Now() - begin).GetSeconds() / (end - begin).GetSeconds()
                       : 0);
        }
        Simulator::Destroy();
        return {frame.GetSeconds(),
                begin < end ? begin.GetSeconds() : NAN,
                end.GetSeconds(),
                arrivalsS};
    }
};

#endif // DMIMO_DBS_STUDY_H

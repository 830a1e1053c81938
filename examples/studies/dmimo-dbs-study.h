// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_STUDY_H
#define DMIMO_DBS_STUDY_H

// What the examples of the distributed base station have in common.

#include "dmimo-dbs-traffic.h"
#include "dmimo-study.h"

#include "ns3/dmimo-module.h"

#include "ns3/csma-module.h"
#include "ns3/mobility-module.h"

#include <set>

/// Nodes within a few metres, on a gigabit Ethernet, carry saturating traffic for users 1 km away.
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

    uint32_t users{1};
    uint32_t activeUsers{1};    ///< the first so many have traffic
    uint32_t protectedUsers{0}; ///< so many more ask for a null
    uint32_t streams{8};
    double weakerDb{0}; ///< the last user's SNR is lower by this
    std::string transport{"udp"};
    std::string direction{"down"};
    ns3::Time gatewayOff; ///< after the beginning; 0 is never
    double distanceM{0};  ///< 0 is the channel's own
    double drift{1};      ///< multiplies a TCXO's noise

    void AddSubcarriers(ns3::dmimo::Flags& flags)
    {
        flags.AddCount("subcarriers", "At 15 kHz each; a multiple of 6", subcarriers, 36, 2400);
    }

    /// Refuse captures in an example that runs many simulations.
    static void RefuseCaptures(const StudyFlags& common)
    {
        if (common.pcap || common.airPcap)
        {
            ns3::dmimo::Flags::Refuse(common.pcap ? "pcap" : "airPcap",
                                      "only false here; the example dbs has captures");
        }
    }

    /// Refuse the attributes that these examples set themselves, or do not use.
    void Reserve(const ns3::dmimo::Flags& flags, const StudyFlags& common) const
    {
        if (subcarriers % 6 != 0)
        {
            ns3::dmimo::Flags::Refuse("subcarriers", "a multiple of 6");
        }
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
                    "DbsMac::Streams",
                    "DbsMac::Protected",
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
        if (transport == "tcp") // ns-3's own values would limit TCP by its window
        {
            flags.SetDefault("ns3::TcpSocket::SegmentSize",
                             ns3::UintegerValue(DbsTraffic::TCP_BYTES));
            flags.SetDefault("ns3::TcpSocket::SndBufSize", ns3::UintegerValue(1 << 22));
            flags.SetDefault("ns3::TcpSocket::RcvBufSize", ns3::UintegerValue(1 << 22));
        }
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

    static ns3::Ptr<ns3::dmimo::Mac> GetMac(ns3::Ptr<ns3::NetDevice> device)
    {
        return ns3::DynamicCast<ns3::dmimo::DmimoNetDevice>(device)->GetMac();
    }

    static double GetTcxoNoise(const char* name)
    {
        ns3::TypeId::AttributeInformation noise;
        ns3::TypeId::LookupByName("ns3::dmimo::Tcxo").LookupAttributeByName(name, &noise);
        return ns3::DynamicCast<const ns3::DoubleValue>(noise.initialValue)->Get();
    }

    /// Add the flag for the uplink's rate.
    static void AddUplinkRate(ns3::dmimo::Flags& flags)
    {
        flags.AddAttribute("uplinkBitsPerElement",
                           "Fixes the uplink's rate; 0 adapts it",
                           "ns3::dmimo::DbsMac::UplinkBitsPerElement");
    }

    ns3::dmimo::DbsHelper::Devices Install(ns3::dmimo::DbsHelper& helper,
                                           const StudyFlags& common,
                                           int64_t& stream) const
    {
        using namespace ns3;
        const NodeContainer cluster(nodes);
        const NodeContainer far(users + protectedUsers);
        const Vector site = distanceM > 0 ? Vector(distanceM, 0, 0) : GetSite(common.channel);
        common.CheckMovement(nodes + far.GetN());
        for (uint32_t i = 0; i < nodes; ++i)
        {
            common.Place(cluster.Get(i), common.GetSeat(site, i));
        }
        for (uint32_t i = 0; i < far.GetN(); ++i)
        {
            // Evenly on a circle around the cluster, from the origin on.
            const double angle = 2 * M_PI * i / far.GetN();
            common.Place(far.Get(i), {site.x * (1 - std::cos(angle)), site.x * std::sin(angle), 0});
        }
        CsmaHelper ethernet;
        TypeId::AttributeInformation rate;
        TypeId::LookupByName("ns3::dmimo::DbsMac").LookupAttributeByName("LocalRate", &rate);
        if (DynamicCast<const DataRateValue>(rate.initialValue)->Get().GetBitRate() == 0)
        {
            dmimo::Flags::Refuse("ns3::dmimo::DbsMac::LocalRate", "a rate above 0bps");
        }
        ethernet.SetChannelAttribute("DataRate", *rate.initialValue);
        ethernet.SetDeviceAttribute("Mtu", UintegerValue(9000));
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
        helper.SetMacAttribute("Streams", UintegerValue(streams));
        if (distanceM > 0)
        {
            helper.SetMacAttribute("Guard",
                                   TimeValue(Seconds(std::max(100e-6, 2.2 * distanceM / 3e8))));
        }
        if (drift != 1)
        {
            helper.SetOscillator("ns3::dmimo::Tcxo",
                                 "Q1Squared",
                                 DoubleValue(drift * GetTcxoNoise("Q1Squared")),
                                 "Q2Squared",
                                 DoubleValue(drift * GetTcxoNoise("Q2Squared")));
        }
        dmimo::DbsHelper::Devices devices = helper.Install(local, far);
        for (uint32_t i = users; i < far.GetN(); ++i)
        {
            GetMac(devices.users.Get(i))->SetAttribute("Protected", BooleanValue(true));
        }
        stream += helper.AssignStreams({devices.nodes, devices.users}, stream);
        if (!dmimo::DbsHelper::SetSnr(devices, snrDb))
        {
            dmimo::Flags::Refuse("snrDb", "an SNR that takes at most 100 dBm");
        }
        if (weakerDb > 0)
        {
            // It moves outward, on a channel whose loss has the exponent 3.
            const auto place = far.Get(users - 1)->GetObject<MobilityModel>();
            const Vector way = place->GetPosition() - site;
            const double factor = std::pow(10, weakerDb / 30);
            place->SetPosition(site + Vector(factor * way.x, factor * way.y, factor * way.z));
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
            GetMac(devices.nodes.Get(i))->SetAttribute("TimingOffset", TimeValue(lateness));
        }
        if (training == "ideal")
        {
            dmimo::IdealChannelKnowledge::Install(devices);
        }
        return devices;
    }

    /// What one trial measured.
    struct Span
    {
        double beginS{NAN}; ///< of the first frame that counts; NaN if none came
        double endS{0};
        double frameS{0};    ///< the mean; if no frame counts, what the attributes suggest
        double streams{NAN}; ///< with data, in the mean frame
        uint64_t sent{0};
        std::vector<DbsTraffic::Arrival> arrivals;
        std::set<ns3::Address> served; ///< at the end

        /// @return the time that counts
        double GetSeconds() const
        {
            return std::isfinite(beginS) ? endS - beginS : 0;
        }

        /// @return the payload that arrived in it, for one user or for all
        double GetBits(std::optional<uint32_t> user = {}) const
        {
            double bits = 0;
            for (const DbsTraffic::Arrival& each : arrivals)
            {
                bits += each.timeS > beginS && each.user == user.value_or(each.user)
                            ? 8.0 * each.bytes
                            : 0;
            }
            return bits;
        }
    };

    /**
     * Run the traffic, and destroy the simulation. It counts from when all users have joined and
     * those with traffic have a beam, or else from a second after the last that could.
     * @param duration how long it counts, in whole frames; 0 is 2 s, or 60 frames if that is longer
     * @param update gets the share of the duration that has passed
     */
    Span Run(const ns3::dmimo::DbsHelper::Devices& devices,
             ns3::Time duration,
             ns3::dmimo::DbsStats& stats,
             const std::function<void(double)>& update) const
    {
        using namespace ns3;
        DbsTraffic traffic(devices, activeUsers, transport == "tcp", direction == "up");
        const auto gateway = DynamicCast<dmimo::DmimoNetDevice>(devices.nodes.Get(0));
        const Time usual = dmimo::DbsHelper::GetFrameTime(gateway).value_or(Time());
        duration = duration.IsZero() ? std::max(Seconds(2), 60 * usual) : duration;
        Span span;
        Time joined; // when the last user did
        gateway->GetMac()->TraceConnectWithoutContext(
            "Service",
            Callback<void, Mac48Address, bool>([&](Mac48Address user, bool served) {
                joined = served ? Simulator::Now() : joined;
                served ? void(span.served.insert(user)) : void(span.served.erase(user));
            }));

        // A frame's packets arrive before the next but one is planned, so the plans mark the span.
        Time first = Time::Max();
        std::set<uint32_t> begun;
        std::vector<Time> plans;
        double loaded = 0;
        stats.Watch(devices, [&first] { first = Simulator::Now(); });
        const auto onPlan = [&](uint32_t user, uint32_t stage, double bits) {
            const Time now = Simulator::Now();
            if (user < activeUsers && now >= first && (stage == 2 || training == "none"))
            {
                begun.insert(user);
            }
            const bool ready =
                begun.size() == activeUsers && span.served.size() == devices.users.GetN();
            if (plans.empty() ? ready || now - Seconds(1) >= std::max(first, joined)
                              : plans.back() < now)
            {
                plans.push_back(now);
                if (plans.size() > 2 && now - plans[1] >= duration)
                {
                    Simulator::Stop();
                }
                if (plans.size() == 2 && !gatewayOff.IsZero())
                {
                    Simulator::Schedule(gatewayOff,
                                        [phy = gateway->GetPhy()] { phy->SetOn(false); });
                }
            }
            loaded += !plans.empty() && bits > 0 ? 1 : 0;
        };
        gateway->GetMac()->TraceConnectWithoutContext(
            "Frame",
            Callback<void, uint32_t, uint32_t, double>(onPlan));
        const Time patience = std::max(60 * usual, Seconds(3));
        const auto getPassed = [&plans] {
            return plans.size() > 1 ? Simulator::Now() - plans[1] : Time();
        };
        while (plans.size() > 1 ? (plans.size() < 3 || plans.back() - plans[1] < duration) &&
                                      getPassed() < duration + patience
                                : Simulator::Now() < joined + patience)
        {
            Simulator::Stop(MilliSeconds(50));
            Simulator::Run();
            update(std::min(getPassed().GetSeconds() / duration.GetSeconds(), 1.0));
        }
        span.endS = Simulator::Now().GetSeconds();
        span.frameS = usual.GetSeconds();
        if (plans.size() > 2)
        {
            span.beginS = plans[1].GetSeconds();
            span.endS = std::max(plans.back(), plans[1] + duration).GetSeconds();
            span.frameS = (plans.back() - plans[1]).GetSeconds() / (plans.size() - 2);
            span.streams = loaded / plans.size();
        }
        Simulator::Destroy();
        span.sent = traffic.sent;
        std::copy_if(traffic.arrivals.begin(),
                     traffic.arrivals.end(),
                     std::back_inserter(span.arrivals),
                     [&span](const DbsTraffic::Arrival& each) { return each.timeS <= span.endS; });
        return span;
    }
};

#endif // DMIMO_DBS_STUDY_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_TRIAL_H
#define DMIMO_MESH_TRIAL_H

// One trial of the mesh example: its traffic, and what is measured.

#include "dmimo-mesh-network.h"

#include "ns3/applications-module.h"
#include "ns3/ethernet-header.h"
#include "ns3/flow-monitor-helper.h"
#include "ns3/ipv4-flow-classifier.h"

#include <chrono>

namespace ns3::mesh
{

/// What the trials measure after their warm-ups.
struct Totals
{
    std::vector<double> flowBps; ///< Summed over the trials.
    uint64_t sent{0};
    uint64_t delivered{0};
    uint64_t lightSent{0};
    uint32_t lateFlows{0}; ///< Those whose first packet arrived after the warm-up.
    uint64_t transmissions{0};
    double runS{0};
    double longestGapS{NAN};
    double delaySumS{0};
    uint64_t delays{0};
    dmimo::RunningMean connected;
    dmimo::RunningMean reached;
    dmimo::RunningMean hops;
    dmimo::RunningMean lightDelayS;
    std::array<double, 3> modeBlocks{}; ///< The blocks that moved one hop, by mode.
    std::array<double, 4> exchangeS{};  ///< Data, sharing, control, and exchanges without data.
    dmimo::Progress progress;

    // The first trial.
    struct Hop
    {
        uint32_t blocks{0};
        std::set<uint32_t> members;
    };

    std::vector<Vector> positions; ///< At the end.
    std::vector<std::pair<uint32_t, uint32_t>> ends;
    std::set<uint32_t> dead;
    std::set<uint32_t> flooded; ///< The nodes that the first flood reached.
    /// By destination, sender, receiver and mode.
    std::map<std::tuple<uint32_t, uint32_t, uint32_t, dmimo::MeshMode>, Hop> used;
    std::vector<std::vector<double>> bytes; ///< By flow and time step, from the flows' start.
};

class Trial
{
  public:
    static constexpr double STEP_S = 0.25;

    Trial(const Settings& settings, const StudyFlags& common, Totals& totals, uint32_t number)
        : m_settings(settings),
          m_common(common),
          m_totals(totals),
          m_number(number),
          m_network(settings, common, number),
          m_flows(m_network.ends.size()),
          m_start(Seconds(settings.IsWifi() ? OLSR_S : MESH_S)),
          m_from(m_start + (settings.HasFloods() ? Time() : settings.warmUp)),
          m_end(m_from +
                (settings.HasFloods() ? Seconds(FLOOD_S * settings.packets) : settings.duration))
    {
    }

    void Run()
    {
        Watch();
        m_settings.HasFloods() ? StartFloods() : StartFlows();
        ShowProgress();
        Simulator::Schedule(GetFailTime(), &Trial::Fail, this);
        Simulator::Stop(m_from);
        Simulator::Run();
        CountPackets(-1);
        const auto start = std::chrono::steady_clock::now();
        Simulator::Stop(m_end - m_from);
        Simulator::Run();
        m_totals.runS +=
            std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        CountPackets(1);
        if (m_settings.lightFlows > 0)
        {
            Simulator::Stop(Seconds(DRAIN_S));
            Simulator::Run();
        }
        Finish();
        Simulator::Destroy();
    }

  private:
    // For neighbours and OLSR's routes to settle, before the traffic starts.
    static constexpr double MESH_S = 1.2;
    static constexpr double OLSR_S = 20;

    static constexpr double FLOOD_S = 2;
    static constexpr double LIGHT_S = 0.1;
    static constexpr double RECENT_S = 1;
    static constexpr double DRAIN_S = 1; ///< For the last light packets to arrive.
    static constexpr uint32_t UDP_BYTES = 1472;
    static constexpr uint32_t TCP_BYTES = 1448;
    static constexpr uint32_t LIGHT_BYTES = 100;
    static constexpr uint16_t FIRST_PORT = 5000;
    static constexpr uint16_t FLOOD_PROTOCOL = 0x88b5; // for local experiments

    struct Flow
    {
        uint64_t bytes{0};
        double recentBps{0};
        Time lastArrival;
        Time longestGap;
    };

    bool IsMeasuring() const
    {
        return Simulator::Now() >= m_from && Simulator::Now() < m_end;
    }

    Time GetFailTime() const
    {
        return m_settings.HasFloods() ? m_start / 2 : (m_from + m_end) / 2;
    }

    void ShowProgress()
    {
        const double done = std::min(Simulator::Now().GetSeconds() / m_end.GetSeconds(), 0.999);
        m_totals.progress.Update((m_number + done) / m_common.trials);
        Simulator::Schedule(MilliSeconds(20), &Trial::ShowProgress, this);
    }

    void Watch()
    {
        for (uint32_t i = 0; i < m_settings.nodes; ++i)
        {
            const auto device = DynamicCast<dmimo::DmimoNetDevice>(m_network.devices.Get(i));
            if (!device)
            {
                DynamicCast<WifiNetDevice>(m_network.devices.Get(i))
                    ->GetPhy()
                    ->TraceConnectWithoutContext("PhyTxBegin",
                                                 Callback<void, Ptr<const Packet>, double>(
                                                     [this](Ptr<const Packet>, double) {
                                                         m_totals.transmissions += IsMeasuring();
                                                     }));
                continue;
            }
            m_byId[dmimo::MeshHelper::GetId(device)] = i;
            PointerValue radio(device->GetPhy());
            device->GetPhy()->GetAttributeFailSafe("Radio", radio);
            radio.GetObject()->TraceConnectWithoutContext(
                "TxBegin",
                Callback<void, const dmimo::TxTruth&>(
                    [this](const dmimo::TxTruth&) { m_totals.transmissions += IsMeasuring(); }));
            device->GetMac()->TraceConnectWithoutContext(
                "Hop",
                Callback<void, const dmimo::MeshHop&>(
                    [this, i](const dmimo::MeshHop& hop) { OnHop(i, hop); }));
            device->GetMac()->TraceConnectWithoutContext(
                "Arrival",
                Callback<void, Ptr<const Packet>, uint32_t>(
                    [this, i](Ptr<const Packet> frame, uint32_t hops) {
                        OnArrival(i, *frame, hops);
                    }));
        }
    }

    void OnHop(uint32_t node, const dmimo::MeshHop& hop)
    {
        if (!IsMeasuring())
        {
            return;
        }
        m_totals.exchangeS[0] += hop.data.GetSeconds();
        m_totals.exchangeS[1] += hop.sharing.GetSeconds();
        m_totals.exchangeS[hop.sentBlocks > 0 ? 2 : 3] += hop.control.GetSeconds();
        m_totals.modeBlocks[static_cast<size_t>(hop.mode)] += hop.takenBlocks;
        if (m_number == 0 && hop.takenBlocks > 0)
        {
            Totals::Hop& used =
                m_totals
                    .used[{m_byId.at(hop.destination), node, m_byId.at(hop.receiver), hop.mode}];
            used.blocks += hop.takenBlocks;
            for (const uint32_t member : hop.members)
            {
                used.members.insert(m_byId.at(member));
            }
        }
    }

    /// A frame has reached a mesh radio.
    void OnArrival(uint32_t node, const Packet& frame, uint32_t hops)
    {
        const Ptr<Packet> payload = frame.Copy();
        EthernetHeader ethernet(false);
        payload->RemoveHeader(ethernet);
        if (ethernet.GetLengthType() == FLOOD_PROTOCOL)
        {
            SeqTsHeader stamp;
            payload->PeekHeader(stamp);
            ++m_floodArrivals;
            m_totals.delivered += node == m_network.ends[0].second;
            m_totals.hops.Add(hops);
            m_totals.delaySumS += (Simulator::Now() - stamp.GetTs()).GetSeconds();
            ++m_totals.delays;
            if (m_number == 0 && stamp.GetSeq() == 0)
            {
                m_totals.flooded.insert(node);
            }
        }
        else if (ethernet.GetLengthType() == Ipv4L3Protocol::PROT_NUMBER)
        {
            CountHops(node, hops);
        }
    }

    void CountHops(uint32_t node, uint32_t hops)
    {
        const auto& ends = m_network.ends;
        if (IsMeasuring() &&
            std::any_of(ends.begin(), ends.end(), [node](auto end) { return end.second == node; }))
        {
            m_totals.hops.Add(hops);
        }
    }

    static Ptr<Packet> MakeStamped(uint32_t bytes, uint32_t number)
    {
        SeqTsHeader stamp;
        stamp.SetSeq(number);
        const auto packet = Create<Packet>(bytes - stamp.GetSerializedSize());
        packet->AddHeader(stamp);
        return packet;
    }

    void StartFloods()
    {
        const Ptr<NetDevice> source = m_network.devices.Get(m_network.ends[0].first);
        for (uint32_t i = 0; i < m_settings.packets; ++i)
        {
            Simulator::Schedule(m_start + Seconds(FLOOD_S * i), [source, i] {
                source->Send(MakeStamped(LIGHT_BYTES, i), source->GetBroadcast(), FLOOD_PROTOCOL);
            });
        }
        m_totals.sent += m_settings.packets;
    }

    void StartFlows()
    {
        std::set<uint32_t> hosts;
        for (uint32_t flow = 0; flow < m_flows.size(); ++flow)
        {
            const auto [from, to] = m_network.ends[flow];
            hosts.insert({from, to});
            const bool tcp = flow < m_settings.flows && m_settings.transport == "tcp";
            const std::string factory = tcp ? "ns3::TcpSocketFactory" : "ns3::UdpSocketFactory";
            const InetSocketAddress address(m_network.addresses.GetAddress(to), FIRST_PORT + flow);
            PacketSinkHelper(factory, address)
                .Install(m_network.nodes.Get(to))
                .Get(0)
                ->TraceConnectWithoutContext(
                    "Rx",
                    Callback<void, Ptr<const Packet>, const Address&>(
                        [this, flow](Ptr<const Packet> packet, const Address&) {
                            OnPacket(flow, *packet);
                        }));
            const Time start = m_start + Seconds(m_network.random->GetValue(0, LIGHT_S));
            if (tcp)
            {
                BulkSendHelper bulk(factory, address);
                bulk.SetAttribute("SendSize", UintegerValue(TCP_BYTES));
                bulk.Install(m_network.nodes.Get(from)).Start(start);
                continue;
            }
            const auto socket =
                Socket::CreateSocket(m_network.nodes.Get(from), TypeId::LookupByName(factory));
            socket->Connect(address);
            Simulator::ScheduleWithContext(from, start, &Trial::Send, this, flow, socket);
        }
        for (const uint32_t host : hosts)
        {
            m_monitor.Install(m_network.nodes.Get(host));
            if (m_settings.IsWifi())
            {
                m_network.nodes.Get(host)->GetObject<Ipv4L3Protocol>()->TraceConnectWithoutContext(
                    "LocalDeliver",
                    Callback<void, const Ipv4Header&, Ptr<const Packet>, uint32_t>(
                        [this, host](const Ipv4Header& header, Ptr<const Packet>, uint32_t) {
                            if (header.GetDestination() == m_network.addresses.GetAddress(host))
                            {
                                CountHops(host, 65 - header.GetTtl());
                            }
                        }));
            }
        }
    }

    /// Send a UDP packet, and schedule the next.
    void Send(uint32_t flow, Ptr<Socket> socket)
    {
        const bool light = flow >= m_settings.flows;
        socket->Send(MakeStamped(light ? LIGHT_BYTES : UDP_BYTES, 0));
        m_totals.lightSent += light && IsMeasuring();
        // A saturating source offers twice what has arrived lately, and at first a bit per hertz.
        const double lateS = (Simulator::Now() - m_start).GetSeconds();
        const double hertz = 15e3 * m_settings.subcarriers;
        const double bps = std::max(2 * m_flows[flow].recentBps, hertz / (lateS < 1 ? 1 : 8));
        const double intervalS = light ? LIGHT_S : 8 * UDP_BYTES / bps;
        m_flows[flow].recentBps *= std::exp(-intervalS / RECENT_S);
        Simulator::Schedule(Seconds(intervalS), &Trial::Send, this, flow, socket);
    }

    void OnPacket(uint32_t number, const Packet& packet)
    {
        Flow& flow = m_flows[number];
        const Time now = Simulator::Now();
        m_totals.lateFlows += flow.lastArrival.IsZero() && IsMeasuring();
        flow.recentBps += 8 * packet.GetSize() / RECENT_S;
        if (now > GetFailTime() && now < m_end && flow.lastArrival > m_from)
        {
            flow.longestGap = std::max(flow.longestGap, now - flow.lastArrival);
        }
        flow.lastArrival = now < m_end ? now : flow.lastArrival;
        if (number >= m_settings.flows)
        {
            SeqTsHeader stamp;
            packet.PeekHeader(stamp);
            if (stamp.GetTs() >= m_from && stamp.GetTs() < m_end)
            {
                m_totals.lightDelayS.Add((now - stamp.GetTs()).GetSeconds());
                flow.bytes += packet.GetSize();
            }
            return;
        }
        flow.bytes += IsMeasuring() ? packet.GetSize() : 0;
        const auto steps = static_cast<size_t>((m_end - m_start).GetSeconds() / STEP_S + 1e-9);
        const auto step = static_cast<size_t>((now - m_start).GetSeconds() / STEP_S);
        if (m_number == 0 && step < steps)
        {
            m_totals.bytes.resize(m_settings.flows, std::vector<double>(steps));
            m_totals.bytes[number][step] += packet.GetSize();
        }
    }

    /// Add or subtract what FlowMonitor has seen of the flows' packets so far.
    void CountPackets(int sign)
    {
        const auto classifier = DynamicCast<Ipv4FlowClassifier>(m_monitor.GetClassifier());
        for (const auto& [id, stats] : m_monitor.GetMonitor()->GetFlowStats())
        {
            if (classifier->FindFlow(id).destinationPort - FIRST_PORT <
                static_cast<int>(m_flows.size()))
            {
                m_totals.sent += sign * int64_t{stats.txPackets};
                m_totals.delaySumS += sign * stats.delaySum.GetSeconds();
                m_totals.delays += sign * int64_t{stats.rxPackets};
            }
        }
    }

    void Fail()
    {
        std::vector<uint32_t> relays;
        for (uint32_t i = 0; i < m_settings.nodes; ++i)
        {
            const auto isEnd = [i](auto end) { return end.first == i || end.second == i; };
            if (std::none_of(m_network.ends.begin(), m_network.ends.end(), isEnd))
            {
                relays.push_back(i);
            }
        }
        for (size_t i = 0; i + 0.5 < m_settings.failing * relays.size(); ++i)
        {
            std::swap(relays[i], relays[m_network.random->GetInteger(i, relays.size() - 1)]);
            m_network.SwitchOff(relays[i]);
            ++m_dead;
            if (m_number == 0)
            {
                m_totals.dead.insert(relays[i]);
            }
        }
    }

    void Finish()
    {
        if (m_settings.HasFloods())
        {
            m_totals.reached.Add(m_floodArrivals / (m_settings.nodes - m_dead - 1.0) /
                                 m_settings.packets);
        }
        m_totals.flowBps.resize(m_settings.flows + m_settings.lightFlows);
        for (size_t i = 0; i < m_totals.flowBps.size(); ++i)
        {
            const Flow& flow = m_flows[i];
            m_totals.flowBps[i] += 8 * flow.bytes / m_settings.duration.GetSeconds();
            m_totals.connected.Add(flow.bytes > 0);
            m_totals.delivered += flow.bytes / (i >= m_settings.flows           ? LIGHT_BYTES
                                                : m_settings.transport == "tcp" ? TCP_BYTES
                                                                                : UDP_BYTES);
            if (flow.bytes > 0)
            {
                const Time gap = std::max(flow.longestGap, m_end - flow.lastArrival);
                m_totals.longestGapS = std::fmax(m_totals.longestGapS, gap.GetSeconds());
            }
        }
        for (uint32_t i = 0; i < m_settings.nodes && m_number == 0; ++i)
        {
            m_totals.positions.push_back(m_network.GetPosition(i));
        }
        m_totals.ends = m_number == 0 ? m_network.ends : m_totals.ends;
    }

    const Settings& m_settings;
    const StudyFlags& m_common;
    Totals& m_totals;
    const uint32_t m_number;
    Network m_network;
    std::vector<Flow> m_flows;
    const Time m_start; ///< Of the traffic.
    const Time m_from;  ///< The start of the measurement.
    const Time m_end;
    FlowMonitorHelper m_monitor;
    std::map<uint32_t, uint32_t> m_byId;
    uint32_t m_dead{0};
    uint64_t m_floodArrivals{0};
};

} // namespace ns3::mesh

#endif // DMIMO_MESH_TRIAL_H

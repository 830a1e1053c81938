// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FIELD_STUDY_H
#define DMIMO_FIELD_STUDY_H

// One trial of the field example: its nodes, their traffic, and what is measured.

#include "dmimo-layout.h"
#include "dmimo-study-flags.h"

#include "ns3/dmimo-module.h"

#include "ns3/core-module.h"
#include "ns3/mobility-module.h"

#include <chrono>
#include <numeric>

namespace ns3::field
{

constexpr uint16_t PROTOCOL = 0x88b5; // for local experiments
constexpr uint32_t ETHERNET_BYTES = 14;
constexpr uint32_t MAX_HOPS = 10000;

/// The scenario's settings, and what its trials measure.
struct Study
{
    uint32_t nodes{10000};
    double spacingM{20};
    std::string placement{"grid"};
    std::vector<Vector> layout;
    double speedMps{0};
    double failing{0};
    uint32_t packets{5};
    uint32_t packetSize{100};
    uint32_t flows{0};
    Time interval{MilliSeconds(10)};
    bool exact{false};
    bool cooperate{true};
    bool fading{false};

    int64_t stream{0};
    uint64_t sent{0};
    uint64_t delivered{0};
    uint64_t transmissions{0};
    double radiatedJ{0};
    double runS{0};
    uint32_t maxHops{0};
    uint64_t hopLimitDrops{0};
    dmimo::RunningMean reached;
    dmimo::RunningMean hops;
    dmimo::RunningMean delayS;
    dmimo::Progress progress;

    /// A node of the first trial.
    struct Mark
    {
        Vector position;
        uint32_t hops{0}; ///< that the first flood took to it
        uint32_t sent{0}; ///< frames
        double delayS{NAN};
    };

    std::vector<Mark> marks;
    std::vector<std::pair<uint32_t, uint32_t>> ends; ///< of the first trial's flows, or floods
    double rangeM{NAN};                              ///< at which half of one radio's frames arrive
};

class Trial
{
  public:
    Trial(Study& study, const StudyFlags& common, dmimo::Results& results, uint32_t number)
        : m_study(study),
          m_common(common),
          m_results(results),
          m_number(number),
          m_nodes(study.nodes)
    {
        m_random->SetStream(study.stream++);
    }

    /// `maxHops` is offered a limit before the radios are made, and returns the one that holds.
    void Run(const std::function<uint32_t(uint32_t)>& maxHops)
    {
        Place();
        Install(maxHops);
        m_study.flows == 0 ? StartFloods() : StartFlows();
        Simulator::Stop(TimeStep(1)); // the nodes start at time 0, which counts as set-up
        Simulator::Run();
        const auto start = std::chrono::steady_clock::now();
        Simulator::Run();
        m_study.runS +=
            std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        Finish();
        Simulator::Destroy();
    }

  private:
    /// One application packet.
    struct Sent
    {
        uint32_t flow;
        Time time;
        bool isSettled{false};
        uint32_t arrivals{0};
        double hops{0}; ///< summed over the arrivals, as is the delay
        double delayS{0};
    };

    void Place()
    {
        const auto side = static_cast<uint32_t>(std::ceil(std::sqrt(m_study.nodes)));
        const double sideM = m_study.spacingM * std::sqrt(m_study.nodes);
        m_positions = m_study.layout;
        for (uint32_t i = m_positions.size(); i < m_study.nodes; ++i)
        {
            const uint32_t row = i / side;
            const double x = m_random->GetValue(0, sideM);
            m_positions.push_back(
                m_study.placement == "random"
                    ? Vector(x, m_random->GetValue(0, sideM), 0)
                    : Vector(m_study.spacingM * (i % side), m_study.spacingM * row, 0));
        }
        m_area = FindBounds(m_positions);
        for (uint32_t i = 0; i < m_study.nodes; ++i)
        {
            m_common.movement ? m_common.movement->Install(m_nodes.Get(i), i)
                              : PlaceWalker(m_nodes.Get(i),
                                            m_positions[i],
                                            m_area,
                                            m_study.speedMps,
                                            m_study.stream);
        }
    }

    /// @return the distance at which half of the frames from one radio like this one arrive
    double FindRangeM(const dmimo::CorridorHelper& helper) const
    {
        dmimo::CorridorHelper probe = helper;
        probe.SetChannel(m_common.CreateChannel());
        const auto device =
            DynamicCast<dmimo::DmimoNetDevice>(probe.Install(NodeContainer(1)).Get(0));
        const Ptr<const dmimo::Mode> mode = device->GetPhy()->GetMode(0);
        const double symbols =
            mode->GetDuration(m_study.packetSize + 30).GetSeconds() * mode->GetShape().symbolRateHz;
        double snrDb = 0;
        while (mode->GetSuccessProbability({{symbols, std::pow(10, snrDb / 10)}}, 1) < 0.5)
        {
            snrDb += 0.02;
        }
        return dmimo::FindDistanceForSnr(device, snrDb).value_or(NAN);
    }

    /// A flood waits for no answer, so it needs no limit. A flow gets twice the diagonal.
    uint32_t GuessHopLimit() const
    {
        const auto [low, high] =
            std::minmax_element(m_positions.begin(),
                                m_positions.end(),
                                [](const Vector& a, const Vector& b) { return a.z < b.z; });
        const double diagonalM =
            std::hypot(m_area.xMax - m_area.xMin, m_area.yMax - m_area.yMin, high->z - low->z);
        // A file's links tell no range, so a route may take a chain of nodes.
        const double hops =
            m_common.file ? std::min(m_study.nodes, 64U) : 2 * diagonalM / m_study.rangeM + 8;
        return m_study.flows == 0 ? MAX_HOPS : std::min<double>(MAX_HOPS, hops);
    }

    void Install(const std::function<uint32_t(uint32_t)>& maxHops)
    {
        dmimo::ChannelHelper channel = dmimo::ChannelHelper::Default();
        if (m_study.fading)
        {
            channel.SetFading("ns3::dmimo::BlockFading");
        }
        dmimo::CorridorHelper corridor;
        m_common.Configure(corridor);
        m_study.rangeM = m_common.file ? NAN : FindRangeM(corridor);
        m_study.maxHops = maxHops(GuessHopLimit());
        corridor.SetChannel(m_common.CreateChannel(channel));
        if (m_common.phy == "phasor")
        {
            corridor.SetPhyAttribute("Exact", BooleanValue(m_study.exact));
        }
        m_devices = corridor.Install(m_nodes);
        m_study.stream += corridor.AssignStreams(m_devices, m_study.stream);

        m_marks.resize(m_study.nodes);
        for (uint32_t i = 0; i < m_study.nodes; ++i)
        {
            m_marks[i].position = m_positions[i];
            const auto device = GetDevice(i);
            PointerValue radio(device->GetPhy());
            device->GetPhy()->GetAttributeFailSafe("Radio", radio);
            radio.GetObject()->TraceConnectWithoutContext(
                "TxBegin",
                Callback<void, const dmimo::TxTruth&>(
                    [this, i](const dmimo::TxTruth& truth) { OnSend(i, truth); }));
            device->GetMac()->TraceConnectWithoutContext(
                "Arrival",
                Callback<void, Ptr<const Packet>, uint32_t>(
                    [this, i](Ptr<const Packet> frame, uint32_t links) {
                        OnArrival(i, *frame, links);
                    }));
        }
        m_common.StartTraces(corridor, m_devices.Get(m_study.nodes - 1), m_number);
    }

    Ptr<dmimo::DmimoNetDevice> GetDevice(uint32_t node) const
    {
        return DynamicCast<dmimo::DmimoNetDevice>(m_devices.Get(node));
    }

    /// Floods go from the lower left corner, one at a time.
    void StartFloods()
    {
        const auto byCorner = [](const Vector& a, const Vector& b) {
            return a.x + a.y < b.x + b.y;
        };
        const auto [first, last] =
            std::minmax_element(m_positions.begin(), m_positions.end(), byCorner);
        m_ends.emplace_back(first - m_positions.begin(), last - m_positions.begin());
        const Ptr<dmimo::Mac> mac = GetDevice(0)->GetMac();
        UintegerValue window;
        TimeValue turnaround;
        mac->GetAttribute("RelayWindow", window);
        UintegerValue spacing;
        mac->GetAttribute("Spacing", spacing);
        mac->GetAttribute("Turnaround", turnaround);
        m_quiet =
            (mac->GetPhy()->GetMode(0)->GetDuration(m_study.packetSize + 30) + turnaround.Get()) *
            (20 + (spacing.Get() + 2) * (1 + window.Get()));
        Simulator::Schedule(m_quiet, &Trial::Flood, this);
        Simulator::Schedule(m_quiet / 2, &Trial::Fail, this);
    }

    void Flood()
    {
        if (Simulator::Now() >= m_lastSend + m_quiet)
        {
            m_sent.size() < m_study.packets ? Send(0) : Simulator::Stop();
        }
        Simulator::Schedule(m_quiet, &Trial::Flood, this);
    }

    /// Flows join random pairs, no node twice, and start at random within one interval.
    void StartFlows()
    {
        const Callback<void, Ptr<const Packet>, dmimo::DropReason> onDrop(
            [this](Ptr<const Packet> frame, dmimo::DropReason reason) {
                m_study.hopLimitDrops += reason == dmimo::DropReason::HOP_LIMIT ? 1 : 0;
                if (reason == dmimo::DropReason::RETRY_LIMIT)
                {
                    Settle(m_sent.at(ReadNumber(*frame)));
                }
            });
        for (uint32_t i = 0; i < m_study.nodes; ++i)
        {
            GetDevice(i)->TraceConnectWithoutContext("Drop", onDrop);
        }
        std::vector<uint32_t> order(m_study.nodes);
        std::iota(order.begin(), order.end(), 0);
        for (uint32_t i = 0; i < 2 * m_study.flows; ++i)
        {
            std::swap(order[i], order[m_random->GetInteger(i, m_study.nodes - 1)]);
        }
        for (uint32_t flow = 0; flow < m_study.flows; ++flow)
        {
            m_ends.emplace_back(order[size_t{2} * flow], order[size_t{2} * flow + 1]);
            Simulator::Schedule(m_study.interval * m_random->GetValue(1, 2),
                                &Trial::Stream,
                                this,
                                flow,
                                m_study.packets);
        }
    }

    void Stream(uint32_t flow, uint32_t left)
    {
        Send(flow);
        if (left > 1)
        {
            Simulator::Schedule(m_study.interval, &Trial::Stream, this, flow, left - 1);
        }
    }

    void Fail()
    {
        std::vector<bool> isEnd(m_study.nodes);
        for (const auto& [source, destination] : m_ends)
        {
            isEnd[source] = isEnd[destination] = true;
        }
        for (uint32_t i = 0; i < m_study.nodes && m_study.failing > 0; ++i)
        {
            if (m_random->GetValue() < m_study.failing && !isEnd[i])
            {
                GetDevice(i)->GetPhy()->SetOn(false);
            }
        }
    }

    /// A packet starts with its number.
    void Send(uint32_t flow)
    {
        const auto number = static_cast<uint32_t>(m_sent.size());
        std::vector<uint8_t> bytes(m_study.packetSize);
        std::memcpy(bytes.data(), &number, sizeof number);
        m_sent.push_back({flow, Simulator::Now()});
        m_lastSend = Simulator::Now();
        const Ptr<NetDevice> source = m_devices.Get(m_ends[flow].first);
        const Address to = m_study.flows > 0 ? m_devices.Get(m_ends[flow].second)->GetAddress()
                                             : source->GetBroadcast();
        if (!source->Send(Create<Packet>(bytes.data(), bytes.size()), to, PROTOCOL))
        {
            Settle(m_sent.back());
        }
    }

    static uint32_t ReadNumber(const Packet& frame)
    {
        std::array<uint8_t, ETHERNET_BYTES + sizeof(uint32_t)> bytes{};
        frame.CopyData(bytes.data(), bytes.size());
        uint32_t number = 0;
        std::memcpy(&number, &bytes[ETHERNET_BYTES], sizeof number);
        return number;
    }

    void OnSend(uint32_t node, const dmimo::TxTruth& truth)
    {
        m_lastSend = Simulator::Now();
        ++m_marks[node].sent;
        ++m_study.transmissions;
        m_study.radiatedJ += truth.radiatedW * truth.durationS;
        const double done = m_study.flows > 0
                                ? 1.0 * m_settled / m_study.flows
                                : m_sent.size() - 1 + 1.0 * m_sent.back().arrivals / m_study.nodes;
        m_study.progress.Update((m_number + done / m_study.packets) / m_common.trials);
    }

    void OnArrival(uint32_t node, const Packet& frame, uint32_t links)
    {
        Sent& sent = m_sent.at(ReadNumber(frame));
        const double delayS = (Simulator::Now() - sent.time).GetSeconds();
        ++sent.arrivals;
        sent.hops += links;
        sent.delayS += delayS;
        m_study.hops.Add(links);
        m_study.delayS.Add(delayS);
        if (&sent == m_sent.data())
        {
            m_marks[node].hops = links;
            m_marks[node].delayS = delayS;
        }
        if (node == m_ends[sent.flow].second)
        {
            ++m_study.delivered;
            Settle(sent);
        }
    }

    /// Flows end when every packet has arrived or been given up.
    void Settle(Sent& sent)
    {
        const uint64_t all = uint64_t{m_study.flows} * m_study.packets;
        if (std::exchange(sent.isSettled, true))
        {
            return;
        }
        if (++m_settled == all)
        {
            Simulator::Stop();
        }
        else if (m_settled == all / 2)
        {
            Simulator::ScheduleNow(&Trial::Fail, this);
        }
    }

    void Finish()
    {
        for (size_t i = 0; i < m_sent.size(); ++i)
        {
            const Sent& sent = m_sent[i];
            if (m_study.flows == 0)
            {
                m_study.reached.Add(sent.arrivals / (m_study.nodes - 1.0));
            }
            m_results.AddRow("packets",
                             {1.0 * m_number,
                              1.0 * sent.flow,
                              1.0 * i,
                              sent.time.GetSeconds(),
                              1.0 * sent.arrivals,
                              sent.hops / sent.arrivals,
                              sent.delayS / sent.arrivals});
        }
        m_study.sent += m_sent.size();
        if (m_number == 0)
        {
            m_study.marks = std::move(m_marks);
            m_study.ends = m_ends;
        }
    }

    Study& m_study;
    const StudyFlags& m_common;
    dmimo::Results& m_results;
    uint32_t m_number;
    Ptr<UniformRandomVariable> m_random{CreateObject<UniformRandomVariable>()};
    NodeContainer m_nodes;
    NetDeviceContainer m_devices;
    std::vector<Vector> m_positions;
    Rectangle m_area;
    std::vector<std::pair<uint32_t, uint32_t>> m_ends;
    std::vector<Study::Mark> m_marks;
    std::vector<Sent> m_sent;
    uint64_t m_settled{0};
    Time m_lastSend;
    Time m_quiet; ///< a silence after which a flood is over
};

} // namespace ns3::field

#endif // DMIMO_FIELD_STUDY_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_NETWORK_H
#define DMIMO_MESH_NETWORK_H

// The mesh example's settings, and the network of one trial: positions, radios and IP.

#include "dmimo-layout.h"
#include "dmimo-study-flags.h"

#include "ns3/internet-module.h"
#include "ns3/olsr-helper.h"
#include "ns3/wifi-helper.h"
#include "ns3/wifi-mac-helper.h"
#include "ns3/wifi-net-device.h"
#include "ns3/yans-wifi-helper.h"

#include <numeric>

namespace ns3::mesh
{

struct Settings
{
    std::string topology{"chain"};
    std::string mac{"mesh"};
    std::string cooperate{"beam"};
    std::string transport{"udp"};
    uint32_t hops{8};
    uint32_t members{8};
    double snrDb{-10};
    double dopplerHz{1};
    uint32_t nodes{200};
    double sideM{1000};
    std::vector<Vector> layout;
    bool fading{false};
    uint32_t flows{4};
    uint32_t lightFlows{0};
    uint32_t packets{5};
    uint32_t subcarriers{1200};
    double speedMps{0};
    double failing{0};
    Time warmUp{Seconds(2)};
    Time duration{Seconds(3)};

    bool IsChain() const
    {
        return topology == "chain";
    }

    bool IsWifi() const
    {
        return mac == "wifi";
    }

    bool HasFloods() const
    {
        return flows + lightFlows == 0;
    }
};

class Network
{
  public:
    /// Each trial's random streams start at a multiple of this, whatever the others have used.
    static constexpr int64_t TRIAL_STREAMS = 1000000;

    /// The diagonal of the square in which a team of the chain stands.
    static constexpr double TEAM_M = 10;

    Network(const Settings& settings, const StudyFlags& common, uint32_t trial)
        : m_settings(settings),
          m_common(common),
          m_stream(trial * TRIAL_STREAMS)
    {
        random->SetStream(m_stream++);
        nodes.Create(settings.nodes);
        dmimo::MeshHelper helper;
        common.Configure(helper);
        helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(settings.subcarriers));
        helper.SetMacAttribute("Cooperate", StringValue(settings.cooperate));
        settings.IsChain() ? PlaceChain(helper) : PlaceField();

        InternetStackHelper internet;
        internet.SetIpv6StackInstall(false);
        if (settings.IsWifi())
        {
            InstallWifi();
            internet.SetRoutingHelper(OlsrHelper());
        }
        else
        {
            helper.SetChannel(common.CreateChannel(GetOwnChannel(), settings.dopplerHz));
            devices = helper.Install(nodes);
            m_stream += helper.AssignStreams(devices, m_stream);
            common.StartTraces(helper, devices.Get(0), trial);
        }
        internet.Install(nodes);
        m_stream += internet.AssignStreams(nodes, m_stream);
        m_stream += settings.IsWifi() ? OlsrHelper().AssignStreams(nodes, m_stream) : 0;
        addresses = Ipv4AddressHelper("10.0.0.0", "255.255.0.0").Assign(devices);
    }

    Vector GetPosition(uint32_t node) const
    {
        return nodes.Get(node)->GetObject<MobilityModel>()->GetPosition();
    }

    void SwitchOff(uint32_t node) const
    {
        if (const auto device = DynamicCast<dmimo::DmimoNetDevice>(devices.Get(node)))
        {
            device->GetPhy()->SetOn(false);
        }
        else
        {
            nodes.Get(node)->GetObject<Ipv4>()->SetDown(addresses.Get(node).second);
            DynamicCast<WifiNetDevice>(devices.Get(node))->GetPhy()->SetOffMode();
        }
    }

    Ptr<UniformRandomVariable> random{CreateObject<UniformRandomVariable>()};
    NodeContainer nodes;
    NetDeviceContainer devices;
    Ipv4InterfaceContainer addresses;
    /// The sources and destinations: first of the saturating flows, then of the light ones. A
    /// flood's source is the first.
    std::vector<std::pair<uint32_t, uint32_t>> ends;

  private:
    dmimo::ChannelHelper GetOwnChannel() const
    {
        dmimo::ChannelHelper channel = dmimo::ChannelHelper::Default();
        if (m_settings.IsChain())
        {
            channel.SetMultipath(dmimo::DelayProfile::Epa(), m_settings.dopplerHz);
        }
        else if (m_settings.fading)
        {
            channel.SetFading("ns3::dmimo::BlockFading");
        }
        return channel;
    }

    void PlaceChain(dmimo::MeshHelper probe)
    {
        probe.SetChannel(m_common.CreateChannel());
        const Ptr<NetDevice> device = probe.Install(NodeContainer(1)).Get(0);
        DynamicCast<dmimo::DmimoNetDevice>(device)->GetPhy()->SetOn(false);
        const std::optional<double> hopM = dmimo::FindDistanceForSnr(device, m_settings.snrDb);
        if (!hopM)
        {
            dmimo::Flags::Refuse("snrDb", "an SNR that some distance gives on this channel");
        }
        const double halfM = TEAM_M / std::sqrt(8);
        for (uint32_t i = 0; i < m_settings.nodes; ++i)
        {
            const uint32_t team = i / m_settings.members;
            const Rectangle area(team * *hopM - halfM, team * *hopM + halfM, -halfM, halfM);
            const double x = random->GetValue(area.xMin, area.xMax);
            const Vector position(x, random->GetValue(area.yMin, area.yMax), 0);
            PlaceWalker(nodes.Get(i), position, area, m_settings.speedMps, m_stream);
        }
        for (uint32_t flow = 0; flow < m_settings.flows + m_settings.lightFlows; ++flow)
        {
            const uint32_t member = flow % m_settings.members;
            ends.emplace_back(member, m_settings.hops * m_settings.members + member);
        }
    }

    void PlaceField()
    {
        std::vector<Vector> positions = m_settings.layout;
        while (positions.size() < m_settings.nodes)
        {
            const double x = random->GetValue(0, m_settings.sideM);
            positions.emplace_back(x, random->GetValue(0, m_settings.sideM), 0);
        }
        const Rectangle area = FindBounds(positions);
        for (uint32_t i = 0; i < m_settings.nodes; ++i)
        {
            m_common.movement
                ? m_common.movement->Install(nodes.Get(i), i)
                : PlaceWalker(nodes.Get(i), positions[i], area, m_settings.speedMps, m_stream);
        }
        // No node is an end of two flows.
        std::vector<uint32_t> order(m_settings.nodes);
        std::iota(order.begin(), order.end(), 0);
        for (uint32_t i = 0; i < 2 * (m_settings.flows + m_settings.lightFlows); ++i)
        {
            std::swap(order[i], order[random->GetInteger(i, m_settings.nodes - 1)]);
            if (i % 2 == 1)
            {
                ends.emplace_back(order[i - 1], order[i]);
            }
        }
        if (m_settings.HasFloods())
        {
            const auto [first, last] = std::minmax_element(
                positions.begin(),
                positions.end(),
                [](const Vector& a, const Vector& b) { return a.x + a.y < b.x + b.y; });
            ends.emplace_back(first - positions.begin(), last - positions.begin());
        }
    }

    /// ns-3's default power, noise figure and loss are also dmimo's.
    void InstallWifi()
    {
        WifiHelper wifi;
        wifi.SetStandard(WIFI_STANDARD_80211a);
        wifi.SetRemoteStationManager("ns3::IdealWifiManager");
        YansWifiPhyHelper phy;
        phy.SetChannel(YansWifiChannelHelper::Default().Create());
        WifiMacHelper mac;
        mac.SetType("ns3::AdhocWifiMac");
        devices = wifi.Install(phy, mac, nodes);
        m_stream += wifi.AssignStreams(devices, m_stream);
    }

    const Settings& m_settings;
    const StudyFlags& m_common;
    int64_t m_stream;
};

} // namespace ns3::mesh

#endif // DMIMO_MESH_NETWORK_H

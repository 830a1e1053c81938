// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-node-roles.h"

#include "ns3/dmimo-beamform-helper.h"
#include "ns3/dmimo-cascade-helper.h"
#include "ns3/dmimo-dbs-helper.h"
#include "ns3/dmimo-local-link.h"
#include "ns3/dmimo-mesh-helper.h"
#include "ns3/dmimo-relay-helper.h"
#include "ns3/dmimo-zero-feedback-helper.h"

#include "ns3/boolean.h"
#include "ns3/integer.h"
#include "ns3/pointer.h"
#include "ns3/uinteger.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

/// By MAC. The first is the default.
const std::map<std::string, std::vector<std::string>> ROLES{
    {"cascade", {"node"}},
    {"mesh", {"node"}},
    {"beamform", {"member", "receiver"}},
    {"relay", {"relay", "source", "receiver"}},
    {"dbs", {"node", "gateway", "user"}},
    {"zero-feedback", {"member", "sink"}}};

} // namespace

NodeRole::NodeRole(RadioFlags& radio)
    : m_radio(radio)
{
    Flags& flags = radio.flags;
    flags.AddPath("usrp", "UHD's device arguments, with a type=", m_args);
    flags.AddChoice("mac",
                    "The same on all nodes, as are the flags below but --role and --index",
                    m_mac,
                    {"cascade", "beamform", "relay", "dbs", "zero-feedback", "mesh"});
    flags.AddPath("role",
                  "beamform: member or receiver; relay: relay, source or receiver; dbs: node, "
                  "gateway or user; zero-feedback: member or sink",
                  m_role);
    flags.AddCount("index",
                   "Among the members, nodes or users; in a cascade, the diversity channel",
                   m_index,
                   0,
                   1023);
    flags.AddCount("members", "The most radios that a cluster has", m_members, 1, 1024);
    flags.AddNumber(
        "secondCarrierHz",
        "For feedback, shares or the uplink. 0 is the first carrier in time slots; dbs needs one",
        m_secondHz,
        0,
        100e9);
    flags.AddTime("turnaround",
                  "What the host takes to answer; see dmimo-selftest",
                  m_turnaround,
                  MicroSeconds(500),
                  MilliSeconds(120));
    flags.AddCount("hops", "cascade: the most links that a packet crosses", m_hops, 1, 200);
    flags.AddCount(
        "branches",
        "cascade: diversity channels; more than one makes it BFSK with 20 samples per symbol",
        m_branches,
        1,
        6);
    flags.AddPath("localTap",
                  "dbs: a second tap, which you bridge to those of the other nodes",
                  m_localTap);
}

void
NodeRole::SetDefault(const std::string& path, const AttributeValue& value) const
{
    m_radio.flags.SetDefault("ns3::dmimo::" + path, value);
}

void
NodeRole::Prepare()
{
    const Flags& flags = m_radio.flags;
    const std::vector<std::string>& roles = ROLES.at(m_mac);
    m_role = m_role.empty() ? roles.front() : m_role;
    if (std::find(roles.begin(), roles.end(), m_role) == roles.end())
    {
        std::string accepts = "with --mac=" + m_mac + " only:";
        for (const std::string& role : roles)
        {
            accepts.append(" ").append(role);
        }
        Flags::Refuse("role", accepts);
    }
    const bool dbs = m_mac == "dbs";
    const bool peer = m_mac == "cascade" || m_mac == "mesh"; // one carrier, and no roles
    if (m_secondHz == 0
            ? dbs
            : peer || std::abs(m_secondHz - m_radio.carrierHz) < 5e6 || m_secondHz < 1e6)
    {
        Flags::Refuse("secondCarrierHz",
                      "a carrier at least 5 MHz from the first, which dbs needs and cascade and "
                      "mesh have no use for");
    }
    if (!peer && m_index >= m_members)
    {
        Flags::Refuse("index", "a number under --members");
    }
    if (m_localTap.empty() ? dbs && m_role == "node" : !dbs || m_role == "user")
    {
        Flags::Refuse(
            "localTap",
            "the name of a tap for a base station's node, which needs one, or its gateway");
    }
    const double rateHz =
        flags.IsGiven("symbolRateHz") || m_branches == 1 ? m_radio.symbolRateHz : 50e3;
    const Time turnaround = m_turnaround;
    SetDefault("Phy::CarrierHz", DoubleValue(m_radio.carrierHz));
    SetDefault("Mac::Turnaround", TimeValue(turnaround));
    SetDefault("GmskMode::SymbolRateHz", DoubleValue(rateHz));
    SetDefault("BfskMode::SymbolRateHz", DoubleValue(rateHz));
    SetDefault("BfskMode::DiversityChannels", UintegerValue(m_branches));
    SetDefault("BfskMode::SamplesPerSymbol", UintegerValue(20));
    SetDefault("CascadeMac::MaxHops", UintegerValue(m_hops));
    SetDefault("CascadeMac::DiversityChannel",
               IntegerValue(flags.IsGiven("index") ? static_cast<int>(m_index) : -1));
    SetDefault("CascadeMac::BroadcastWindow", DoubleValue(2));

    // The filters of two B210s add about 70 samples to a round trip.
    SetDefault("SteeredMac::Guard", TimeValue(MicroSeconds(100) + Seconds(20 / rateHz)));
    SetDefault("DbsMac::Guard", TimeValue(MicroSeconds(150)));

    // Slots with room for about 100 bytes, beside the turnarounds.
    const Time slot = Seconds(3000 / rateHz);
    SetDefault("SteeredMac::Cycle",
               TimeValue(m_mac == "relay" ? 5 * turnaround + 6 * slot : 3 * turnaround + 4 * slot));
    SetDefault("BeamformMac::FeedbackLength", TimeValue(Seconds(800 / rateHz)));
    SetDefault("BeamformMac::Index", UintegerValue(m_index));
    SetDefault("BeamformMac::TrainingLength", UintegerValue(m_members));
    SetDefault("RelayMac::Delay", TimeValue(turnaround + Seconds(1.3 * slot.GetSeconds())));

    // The same sample rate as the shares' GMSK.
    SetDefault("OokMode::Slot", TimeValue(Seconds(2 / rateHz)));
    SetDefault("OokMode::Nodes", UintegerValue(m_members));
    SetDefault("OokMode::OffsetHz", DoubleValue(2e-6 * m_radio.carrierHz));
    SetDefault("OokMode::Detector", StringValue("correlated"));
    SetDefault("OokMode::SnrDb", DoubleValue(10));
    SetDefault("ZeroFeedbackMac::Index", UintegerValue(m_index));
    SetDefault("ZeroFeedbackMac::Members", UintegerValue(m_members));

    SetDefault("OfdmMode::Subcarriers", UintegerValue(72));
    SetDefault("DbsMac::Index", UintegerValue(m_index));
    SetDefault("DbsMac::Nodes", UintegerValue(m_members));
    SetDefault("DbsMac::TrainingLength", UintegerValue(m_members));
    SetDefault("DbsMac::Reference", BooleanValue(false)); // a node has one channel to send on
    SetDefault("DbsMac::FeedbackBits", UintegerValue(8));
    SetDefault("DbsMac::LocalLatency", TimeValue(turnaround / 2));
    SetDefault("DbsMac::Q2Squared", DoubleValue(2 * 5.51e-18));
    SetDefault("DbsMac::DopplerHz", DoubleValue(0.5));
    SetDefault("UsrpRadio::BackoffDb", DoubleValue(dbs || m_mac == "mesh" ? 12 : 6));

    // Each direction takes only the channels that this role uses.
    const bool sendsSecond = m_role == "user" || (m_role == "receiver" && m_mac == "beamform");
    const bool sendsBoth = m_role == "receiver" ? m_mac == "relay" : m_mac == "zero-feedback";
    const uint32_t heard =
        m_role == "receiver" || m_role == "user" || m_role == "sink" || m_role == "source" ? 1
        : dbs || m_mac == "zero-feedback"                                                  ? 2
                                                                                           : 3;
    const bool twoBands = m_secondHz != 0 || m_mac == "zero-feedback";
    SetDefault("UsrpRadio::TxBands",
               UintegerValue(m_role == "sink"         ? 0
                             : !twoBands || sendsBoth ? 3
                             : sendsSecond            ? 2
                                                      : 1));
    SetDefault("UsrpRadio::RxBands", UintegerValue(heard));
}

Ptr<DmimoNetDevice>
NodeRole::Install(Ptr<Node> node, TapHelper& taps) const
{
    CascadeHelper cascade;
    BeamformHelper beamform;
    RelayHelper relay;
    DbsHelper dbs;
    MeshHelper mesh;
    ZeroFeedbackHelper zero;
    cascade.SetMode(m_branches > 1 ? "ns3::dmimo::BfskMode" : "ns3::dmimo::GmskMode");
    for (SteeredHelper* steered : std::array<SteeredHelper*, 2>{&beamform, &relay})
    {
        steered->SetMode("ns3::dmimo::GmskMode");
        steered->SetFeedbackCarrier(m_secondHz);
    }
    dbs.SetUplinkCarrier(m_secondHz);
    zero.SetLocalCarrier(m_secondHz != 0 ? m_secondHz : m_radio.carrierHz);
    zero.SetLocalMode("ns3::dmimo::GmskMode");
    const std::map<std::string, DeviceHelper*> helpers{{"cascade", &cascade},
                                                       {"beamform", &beamform},
                                                       {"relay", &relay},
                                                       {"dbs", &dbs},
                                                       {"mesh", &mesh},
                                                       {"zero-feedback", &zero}};
    DeviceHelper& helper = *helpers.at(m_mac);
    if (ROLES.at(m_mac).size() > 1)
    {
        helper.SetMacAttribute("Role", StringValue(m_role));
    }
    helper.SetPhy("ns3::dmimo::WaveformPhy");
    helper.SetPhyAttribute("Radio", PointerValue(m_radio.Make("usrp", m_args, m_secondHz)));
    auto device = DynamicCast<DmimoNetDevice>(helper.Install(node).Get(0));
    if (!m_localTap.empty())
    {
        LocalLink::Install(NetDeviceContainer(device), taps.Install(node, m_localTap));
    }
    return device;
}

} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-helper.h"

#include "ns3/dmimo-dbs-mac.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-link-budget.h"
#include "ns3/dmimo-local-link.h"

#include "ns3/string.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo
{

using namespace detail;

namespace
{

constexpr double DUPLEX_HZ = 45e6;

/// Random sequences leak into each other by the nodes over the length.
constexpr uint32_t RANDOM_LENGTH_PER_NODE = 4;

} // namespace

DbsHelper::DbsHelper()
    : DeviceHelper("ns3::dmimo::DbsMac")
{
    SetMode("ns3::dmimo::OfdmMode");
}

void
DbsHelper::SetUplinkCarrier(double carrierHz)
{
    m_uplinkHz = carrierHz;
}

void
DbsHelper::AddBands(Phy& phy) const
{
    phy.AddBand(m_uplinkHz.value_or(phy.GetCarrierHz(0) - DUPLEX_HZ),
                ConstCast<Mode>(phy.GetMode(0)));
    NS_ABORT_MSG_IF(std::abs(phy.GetCarrierHz(1) - phy.GetCarrierHz(0)) <
                        phy.GetMode(0)->GetShape().GetWidthHz(),
                    "The uplink's band overlaps the downlink's");
}

DbsHelper::Devices
DbsHelper::Install(const NetDeviceContainer& localLink, const NodeContainer& users) const
{
    NS_ABORT_MSG_IF(localLink.GetN() == 0 || localLink.GetN() > 1024 || users.GetN() == 0 ||
                        users.GetN() > 64,
                    "A base station has 1 to 1,024 nodes and 1 to 64 users");
    NodeContainer nodes;
    for (auto device = localLink.Begin(); device != localLink.End(); ++device)
    {
        nodes.Add((*device)->GetNode());
    }
    Devices devices{DeviceHelper::Install(nodes), DeviceHelper::Install(users)};
    const NetDeviceContainer all(devices.nodes, devices.users);
    LocalLink::Install(devices.nodes, localLink);
    for (uint32_t i = 0; i < all.GetN(); ++i)
    {
        const Ptr<DbsMac> mac = GetMac<DbsMac>(all.Get(i));
        const bool user = i >= nodes.GetN();
        mac->SetAttribute("Role", StringValue(user ? "user" : i == 0 ? "gateway" : "node"));
        mac->SetAttribute("Index", UintegerValue(user ? i - nodes.GetN() : i));
        mac->SetAttribute("Nodes", UintegerValue(nodes.GetN()));
        mac->SetAttribute("Users", UintegerValue(users.GetN()));
        UintegerValue length;
        StringValue training;
        mac->GetAttribute("TrainingLength", length);
        mac->GetAttribute("Training", training);
        if (length.Get() == 0)
        {
            const uint32_t each = training.Get() == "random" ? RANDOM_LENGTH_PER_NODE : 1;
            mac->SetAttribute("TrainingLength",
                              UintegerValue(training.Get() == "none" ? 1 : each * nodes.GetN()));
        }
        if (user)
        {
            continue;
        }
        if (GetNumber(*mac, "Q2Squared") == 0)
        {
            mac->SetAttribute(
                "Q2Squared",
                DoubleValue(GetTrackedNoise(*nodes.Get(0)->GetObject<Oscillator>(), "Q2Squared") +
                            GetTrackedNoise(*nodes.Get(i)->GetObject<Oscillator>(), "Q2Squared")));
        }
    }
    return devices;
}

bool
DbsHelper::SetSnr(const Devices& devices, double snrDb)
{
    bool possible = true;
    for (const bool up : {false, true})
    {
        const NetDeviceContainer& senders = up ? devices.users : devices.nodes;
        const Ptr<NetDevice> to = (up ? devices.nodes : devices.users).Get(0);
        for (auto from = senders.Begin(); from != senders.End(); ++from)
        {
            possible =
                possible && SetReceivedDbm(*from, to, GetNoiseDbm(to, 0) + snrDb, up ? 1 : 0);
        }
    }
    return possible;
}

std::optional<Time>
DbsHelper::GetFrameTime(Ptr<NetDevice> device)
{
    const std::optional<DbsMac::Layout> layout = GetMac<DbsMac>(device)->MakeLayout();
    return layout ? std::optional(Seconds(layout->frameS)) : std::nullopt;
}

} // namespace ns3::dmimo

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

Ptr<DbsMac>
ConfigureRadio(const DbsHelper::Devices& devices,
               Ptr<NetDevice> device,
               const char* role,
               uint32_t index)
{
    const Ptr<DbsMac> mac = GetMac<DbsMac>(device);
    mac->SetAttribute("Role", StringValue(role));
    mac->SetAttribute("Index", UintegerValue(index));
    mac->SetAttribute("Nodes", UintegerValue(devices.nodes.GetN()));
    if (mac->q2Squared == 0)
    {
        const auto getNoise = [](Ptr<NetDevice> each) {
            return GetTrackedNoise(*each->GetNode()->GetObject<Oscillator>(), "Q2Squared");
        };
        mac->SetAttribute("Q2Squared",
                          DoubleValue(getNoise(devices.nodes.Get(0)) + getNoise(device)));
    }
    return mac;
}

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
    NS_ABORT_MSG_IF(localLink.GetN() == 0 || localLink.GetN() > 1024,
                    "A base station has 1 to 1,024 nodes");
    NodeContainer nodes;
    for (auto device = localLink.Begin(); device != localLink.End(); ++device)
    {
        nodes.Add((*device)->GetNode());
    }
    Devices devices{DeviceHelper::Install(nodes), {}};
    LocalLink::Install(devices.nodes, localLink);
    for (uint32_t i = 0; i < nodes.GetN(); ++i)
    {
        const Ptr<DbsMac> mac =
            ConfigureRadio(devices, devices.nodes.Get(i), i == 0 ? "gateway" : "node", i);
        if (mac->trainingLength == 0)
        {
            const uint32_t each = mac->training == DbsMac::RANDOM ? RANDOM_LENGTH_PER_NODE : 1;
            mac->SetAttribute(
                "TrainingLength",
                UintegerValue(mac->training == DbsMac::NONE ? 1 : each * nodes.GetN()));
        }
    }
    AddUsers(devices, users);
    return devices;
}

NetDeviceContainer
DbsHelper::AddUsers(Devices& devices, const NodeContainer& users) const
{
    NS_ABORT_MSG_IF(devices.nodes.GetN() == 0, "AddUsers() needs the result of Install()");
    NS_ABORT_MSG_IF(devices.users.GetN() + users.GetN() > UINT16_MAX,
                    "A base station can number 65,535 users");
    NetDeviceContainer added = DeviceHelper::Install(users);
    for (auto device = added.Begin(); device != added.End(); ++device)
    {
        // For GetFrameTime() only: a user takes the training's length from the maps.
        ConfigureRadio(devices, *device, "user", devices.users.GetN())->trainingLength =
            GetMac<DbsMac>(devices.nodes.Get(0))->trainingLength;
        devices.users.Add(*device);
    }
    return added;
}

bool
DbsHelper::SetSnr(const Devices& devices, double snrDb)
{
    NS_ABORT_MSG_IF(devices.users.GetN() == 0, "SetSnr() needs a user");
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
    const std::optional<double> frameS = GetMac<DbsMac>(device)->GetUsualFrameS();
    return frameS ? std::optional(Seconds(*frameS)) : std::nullopt;
}

} // namespace ns3::dmimo

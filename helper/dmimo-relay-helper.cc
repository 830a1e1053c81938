// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-relay-helper.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-link-budget.h"
#include "ns3/dmimo-random-place.h"
#include "ns3/dmimo-relay-mac.h"

#include "ns3/double.h"
#include "ns3/log.h"
#include "ns3/string.h"

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoRelayHelper");

namespace
{

constexpr double LONG_LINK_M = 1000;
constexpr double SHORT_LINK_M = 3;

} // namespace

RelayHelper::RelayHelper()
    : SteeredHelper("ns3::dmimo::RelayMac")
{
}

NetDeviceContainer
RelayHelper::Install(Ptr<Node> source, Ptr<Node> receiver, const NodeContainer& relays) const
{
    NetDeviceContainer devices = DeviceHelper::Install({source, receiver, relays});
    for (uint32_t i = 0; i < devices.GetN(); ++i)
    {
        const char* role = i == 0 ? "source" : i == 1 ? "receiver" : "relay";
        GetMac<RelayMac>(devices.Get(i))->SetAttribute("Role", StringValue(role));
    }
    return devices;
}

std::optional<NetDeviceContainer>
RelayHelper::InstallLink(uint32_t relays, double snrDb, double loopGainDb) const
{
    const Ptr<Node> source = CreateNode({-LONG_LINK_M, 0, 0}, true);
    const Ptr<Node> receiver = CreateNode({0, 0, 0}, true);
    NodeContainer nodes;
    for (uint32_t i = 0; i < relays; ++i)
    {
        nodes.Add(CreateNode({SHORT_LINK_M, 0, 0}, false));
    }
    const NetDeviceContainer devices = Install(source, receiver, nodes);
    const Ptr<NetDevice> near = devices.Get(1);
    bool possible = SetReceivedDbm(devices.Get(0), near, GetNoiseDbm(near, 0) + snrDb);
    const double powerDbm = GetPort(devices.Get(0), "Setting an SNR").GetTxPowerDbm();
    NS_LOG_INFO("An SNR of " << snrDb << " dB needs a transmit power of " << powerDbm << " dBm");
    SetTxPowerDbm(near, powerDbm);
    for (uint32_t i = 2; i < devices.GetN(); ++i)
    {
        const Ptr<NetDevice> relay = devices.Get(i);
        const Ptr<Mac> mac = GetMac<RelayMac>(relay);
        // A uniform distance from the source, over many wavelengths, makes the phase uniform.
        const auto locate = [side = i % 2 == 0 ? 1 : -1](double u) {
            const double x = 2 * u - 1;
            return Vector(SHORT_LINK_M * x, side * SHORT_LINK_M * std::sqrt(1 - x * x), 0);
        };
        RandomPlace::Install(relay, locate, near, mac, "GainDb");
        possible =
            possible && SetTxPowerDbm(relay, powerDbm) &&
            mac->SetAttributeFailSafe("GainDb", DoubleValue(loopGainDb - GetGainDb(relay, near)));
    }
    return possible ? std::optional(devices) : std::nullopt;
}

} // namespace ns3::dmimo

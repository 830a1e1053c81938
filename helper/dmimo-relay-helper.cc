// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-relay-helper.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-link-budget.h"
#include "ns3/dmimo-relay-mac.h"
#include "ns3/dmimo-units.h"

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
        const std::complex<double> place = std::polar(SHORT_LINK_M, TWO_PI * (i + 0.25) / relays);
        nodes.Add(CreateNode({place.real(), place.imag(), 0}, false));
    }
    const NetDeviceContainer devices = Install(source, receiver, nodes);
    const Ptr<NetDevice> near = devices.Get(1);
    const double powerDbm = GetNoiseDbm(near, 0) + snrDb - GetGainDb(devices.Get(0), near);
    NS_LOG_INFO("An SNR of " << snrDb << " dB needs a transmit power of " << powerDbm << " dBm");
    bool possible = true;
    for (uint32_t i = 0; i < devices.GetN(); ++i)
    {
        const Ptr<NetDevice> device = devices.Get(i);
        possible = possible && SetTxPowerDbm(device, powerDbm) &&
                   (i < 2 || GetMac<RelayMac>(device)->SetAttributeFailSafe(
                                 "GainDb",
                                 DoubleValue(loopGainDb - GetGainDb(device, near))));
    }
    return possible ? std::optional(devices) : std::nullopt;
}

} // namespace ns3::dmimo

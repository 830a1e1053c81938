// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-beamform-helper.h"

#include "ns3/dmimo-beamform-mac.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-link-budget.h"
#include "ns3/dmimo-local-link.h"
#include "ns3/dmimo-random-place.h"
#include "ns3/dmimo-units.h"

#include "ns3/double.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo
{

using namespace detail;

namespace
{

constexpr double LINK_M = 1000;

/// A filter without any process noise would stop listening. This is far under an OCXO's.
constexpr double LEAST_Q_SQUARED = 1e-27;

} // namespace

BeamformHelper::BeamformHelper()
    : SteeredHelper("ns3::dmimo::BeamformMac")
{
}

NetDeviceContainer
BeamformHelper::Install(Ptr<Node> receiver, const NodeContainer& members) const
{
    NetDeviceContainer devices = DeviceHelper::Install({receiver, members});
    for (uint32_t i = 0; i < devices.GetN(); ++i)
    {
        const Ptr<Mac> mac = GetMac<BeamformMac>(devices.Get(i));
        mac->SetAttribute("Role", StringValue(i == 0 ? "receiver" : "member"));
        if (i == 0)
        {
            continue;
        }
        UintegerValue length;
        mac->GetAttribute("TrainingLength", length);
        mac->SetAttribute("Index", UintegerValue(i - 1));
        if (length.Get() == 0)
        {
            mac->SetAttributeFailSafe("TrainingLength", UintegerValue(members.GetN()));
        }
        for (const char* name : {"Q1Squared", "Q2Squared"})
        {
            const double sum = GetTrackedNoise(*receiver->GetObject<Oscillator>(), name) +
                               GetTrackedNoise(*members.Get(i - 1)->GetObject<Oscillator>(), name);
            if (GetNumber(*mac, name) == 0)
            {
                mac->SetAttribute(name, DoubleValue(std::max(sum, LEAST_Q_SQUARED)));
            }
        }
    }
    return devices;
}

std::optional<NetDeviceContainer>
BeamformHelper::InstallLink(uint32_t members, double snrDb, double feedbackSnrDb) const
{
    NS_ABORT_MSG_IF(members == 0, "A link needs a member");
    const Ptr<Node> receiver = CreateNode({0, 0, 0}, true);
    NodeContainer nodes;
    for (uint32_t i = 0; i < members; ++i)
    {
        nodes.Add(CreateNode({LINK_M, 0, 0}, false));
    }
    const NetDeviceContainer devices = Install(receiver, nodes);
    const Ptr<NetDevice> far = devices.Get(0);
    const double memberDbm = GetNoiseDbm(far, 0) + snrDb;
    const Ptr<Mac> mac = GetMac<BeamformMac>(far);
    const uint32_t band = mac->GetPhy()->GetBandCount() - 1;
    bool possible = SetReceivedDbm(far,
                                   devices.Get(1),
                                   GetNoiseDbm(devices.Get(1), band) + feedbackSnrDb,
                                   band) &&
                    mac->SetAttributeFailSafe("MemberPowerDbm", DoubleValue(memberDbm)) &&
                    mac->SetAttributeFailSafe("BeamPowerDbm",
                                              DoubleValue(memberDbm + 20 * std::log10(members)));
    // Distances that are uniform over one wavelength make the channels' phases uniform.
    const double wavelengthM = SPEED_OF_LIGHT_MPS / mac->GetPhy()->GetCarrierHz(0);
    const auto locate = [wavelengthM](double u) { return Vector(LINK_M + u * wavelengthM, 0, 0); };
    for (uint32_t i = 1; i <= members; ++i)
    {
        const auto member = DynamicCast<DmimoNetDevice>(devices.Get(i));
        RandomPlace::Install(member, locate, far, FindRadio(*member), "TxPowerDbm");
        possible = possible && SetReceivedDbm(member, far, memberDbm);
    }
    return possible ? std::optional(devices) : std::nullopt;
}

void
BeamformHelper::SetLocalLink(const NetDeviceContainer& members, const NetDeviceContainer& local)
{
    for (auto member = members.Begin(); member != members.End(); ++member)
    {
        GetMac<BeamformMac>(*member); // ends the program for a device of another kind
    }
    LocalLink::Install(members, local);
}

} // namespace ns3::dmimo

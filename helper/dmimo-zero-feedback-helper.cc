// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-zero-feedback-helper.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-factory.h"
#include "ns3/dmimo-ook-mode.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-zero-feedback-mac.h"

#include "ns3/log.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <algorithm>

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoZeroFeedbackHelper");

ZeroFeedbackHelper::ZeroFeedbackHelper()
    : DeviceHelper("ns3::dmimo::ZeroFeedbackMac")
{
    SetMode("ns3::dmimo::OokMode");
    SetLocalMode("ns3::dmimo::GmskMode", "SymbolRateHz", DoubleValue(2e6));
}

void
ZeroFeedbackHelper::SetLocalCarrier(double carrierHz)
{
    m_localHz = carrierHz;
}

void
ZeroFeedbackHelper::AddBands(Phy& phy) const
{
    const Ptr<Mode> mode = CreateChecked<Mode>(m_localMode);
    const double neededHz =
        (phy.GetMode(0)->GetShape().GetWidthHz() + mode->GetShape().GetWidthHz()) / 2;
    phy.AddBand(m_localHz.value_or(phy.GetCarrierHz(0) + 5 * neededHz), mode);
    NS_LOG_DEBUG("The local band is at " << phy.GetCarrierHz(1) << " Hz");
    const double apartHz = std::abs(phy.GetCarrierHz(1) - phy.GetCarrierHz(0));
    NS_ABORT_MSG_IF(apartHz > 0 && apartHz < neededHz, "The local band overlaps the long link's");
}

NetDeviceContainer
ZeroFeedbackHelper::Install(Ptr<Node> sink, const NodeContainer& members) const
{
    NS_ABORT_MSG_IF(members.GetN() == 0 || members.GetN() > 1024,
                    "A cluster has 1 to 1,024 members");
    NetDeviceContainer devices = DeviceHelper::Install({sink, members});
    for (uint32_t i = 0; i < devices.GetN(); ++i)
    {
        const Ptr<Mac> mac = GetMac<ZeroFeedbackMac>(devices.Get(i));
        mac->SetAttribute("Role", StringValue(i == 0 ? "sink" : "member"));
        mac->SetAttribute("Index", UintegerValue(std::max(i, 1U) - 1));
        mac->SetAttribute("Members", UintegerValue(members.GetN()));
        const Ptr<Mode> mode = ConstCast<Mode>(mac->GetPhy()->GetMode(0));
        UintegerValue nodes;
        if (mode->GetAttributeFailSafe("Nodes", nodes) && nodes.Get() == 0)
        {
            mode->SetAttribute("Nodes", UintegerValue(members.GetN()));
        }
    }
    // This sink finds frames far under the noise, where a simulated radio makes no samples by
    // default.
    const Ptr<Object> radio = FindRadio(*DynamicCast<DmimoNetDevice>(devices.Get(0)));
    DoubleValue squelchDb;
    if (radio->GetAttributeFailSafe("SquelchDb", squelchDb) && squelchDb.Get() == 0)
    {
        NS_LOG_INFO("Lowering the sink's SquelchDb to -40");
        radio->SetAttribute("SquelchDb", DoubleValue(-40));
    }
    return devices;
}

Time
ZeroFeedbackHelper::GetPacketTime(Ptr<NetDevice> member, uint32_t bytes)
{
    return GetMac<ZeroFeedbackMac>(member)->GetPacketTime(bytes + 14);
}

} // namespace ns3::dmimo

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-steered-helper.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-factory.h"
#include "ns3/dmimo-steered-mac.h"

#include "ns3/constant-position-mobility-model.h"
#include "ns3/double.h"

namespace ns3::dmimo
{

using namespace detail;

SteeredHelper::SteeredHelper(const std::string& macType)
    : DeviceHelper(macType)
{
    SetMode("ns3::dmimo::GmskMode", "SymbolRateHz", DoubleValue(500e3));
}

void
SteeredHelper::SetFeedbackCarrier(double carrierHz)
{
    m_feedbackHz = carrierHz;
}

void
SteeredHelper::AddBands(Phy& phy) const
{
    if (m_feedbackHz != 0)
    {
        const Ptr<Mode> mode = CreateChecked<Mode>(m_feedbackMode);
        phy.AddBand(m_feedbackHz, mode ? mode : ConstCast<Mode>(phy.GetMode(0)));
        const double neededHz =
            (phy.GetMode(0)->GetShape().GetWidthHz() + phy.GetMode(1)->GetShape().GetWidthHz()) / 2;
        NS_ABORT_MSG_IF(std::abs(m_feedbackHz - phy.GetCarrierHz(0)) < neededHz,
                        "The feedback's band overlaps the beam's. Move it, or set its carrier to 0 "
                        "for time slots");
    }
}

uint32_t
SteeredHelper::GetCapacity(Ptr<NetDevice> device)
{
    return GetMac<SteeredMac>(device)->GetCapacity();
}

Ptr<Node>
SteeredHelper::CreateNode(const Vector& position, bool reference)
{
    const auto node = CreateObject<Node>();
    const auto mobility = CreateObject<ConstantPositionMobilityModel>();
    mobility->SetPosition(position);
    node->AggregateObject(mobility);
    if (reference)
    {
        const auto oscillator = CreateObject<StableOscillator>();
        for (const char* name :
             {"Q1Squared", "Q2Squared", "FlickerVar", "OffsetPpm", "TolerancePpm"})
        {
            oscillator->SetAttribute(name, DoubleValue(0));
        }
        node->AggregateObject(oscillator);
    }
    return node;
}

} // namespace ns3::dmimo

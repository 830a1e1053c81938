// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-link-budget.h"

#include "ns3/dmimo-device-helper.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-simulated-port.h"
#include "ns3/dmimo-units.h"

#include "ns3/simulator.h"

#include <iostream>
#include <utility>

namespace ns3::dmimo::detail
{

WithoutShadowing::WithoutShadowing(Ptr<PropagationLossModel> chain)
{
    for (; chain; chain = chain->GetNext())
    {
        if (chain->GetInstanceTypeId().GetName() == "ns3::dmimo::ShadowingLossModel")
        {
            m_sigmasDb.emplace_back(chain, GetNumber(*chain, "SigmaDb"));
            chain->SetAttribute("SigmaDb", DoubleValue(0));
        }
    }
}

WithoutShadowing::~WithoutShadowing()
{
    for (const auto& [model, sigmaDb] : m_sigmasDb)
    {
        model->SetAttribute("SigmaDb", DoubleValue(sigmaDb));
    }
}

void
WarnOfDirections(Ptr<NetDevice> device)
{
    const Ptr<AntennaModel> antenna =
        static_cast<ChannelPort&>(GetPort(device, "Setting an SNR")).GetAntenna();
    static bool warned = false;
    for (const Vector& way : {Vector(-1, 0, 0), Vector(0, 1, 0), Vector(1, 0, 1)})
    {
        if (antenna && GetRadioChannel(device)->GetLinkModel() &&
            antenna->GetGainDb(Angles(way)) != antenna->GetGainDb(Angles(Vector(1, 0, 0))) &&
            !std::exchange(warned, true))
        {
            std::cerr << "warning: a mean SNR counts the antennas' gains along the link, which "
                         "paths from other directions do not get"
                      << std::endl;
        }
    }
}

double
GetBudgetDbm(Ptr<NetDevice> from, Ptr<NetDevice> to, double powerDbm, uint32_t band)
{
    for (const Ptr<NetDevice>& device : {from, to})
    {
        NS_ABORT_MSG_UNLESS(device->GetNode()->GetObject<MobilityModel>(),
                            "Setting an SNR needs a position: install a mobility model on node "
                                << device->GetNode()->GetId());
        WarnOfDirections(device);
    }
    SimulatedPort& sender = GetPort(from, "Setting an SNR");
    SimulatedPort& receiver = GetPort(to, "Setting an SNR");
    const Ptr<CoherentChannel> channel = GetRadioChannel(from);
    const Ptr<LinkModel> links = channel->GetLinkModel();
    const RadioLink link{GetLinkEnd(sender, sender.GetIndex()),
                         GetLinkEnd(receiver, receiver.GetIndex()),
                         DynamicCast<DmimoNetDevice>(from)->GetPhy()->GetCarrierHz(band),
                         Instant(Simulator::Now()),
                         0,
                         channel->GetSpeedMps()};
    const WithoutShadowing mean(channel->GetPropagationLossModel());
    return GetReceivedDbm(channel->GetPropagationLossModel(), sender, receiver, powerDbm) +
           (links ? links->GetMeanGainDb(link) : 0);
}

double
GetNoiseDbm(Ptr<NetDevice> device, uint32_t band)
{
    const SimulatedPort& port = GetPort(device, "Setting an SNR");
    const Ptr<const Mode> mode = DynamicCast<DmimoNetDevice>(device)->GetPhy()->GetMode(band);
    return 30 + ToDb(port.GetNoiseW(mode->GetShape().symbolRateHz));
}

double
GetGainDb(Ptr<NetDevice> from, Ptr<NetDevice> to)
{
    return GetBudgetDbm(from, to, 0, 0);
}

bool
SetReceivedDbm(Ptr<NetDevice> from, Ptr<NetDevice> to, double receivedDbm, uint32_t band)
{
    const double powerDbm = receivedDbm - GetBudgetDbm(from, to, 0, band);
    return DeviceHelper::SetTxPowerDbm(from, powerDbm) &&
           std::abs(GetBudgetDbm(from, to, powerDbm, band) - receivedDbm) < 1e-6;
}

} // namespace ns3::dmimo::detail

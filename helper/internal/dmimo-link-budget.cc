// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-link-budget.h"

#include "ns3/dmimo-device-helper.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-simulated-port.h"
#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

namespace
{

/// @return what one device receives of a power that another sends, by the channel's own rule
double
GetBudgetDbm(Ptr<NetDevice> from, Ptr<NetDevice> to, double powerDbm)
{
    for (const Ptr<NetDevice>& device : {from, to})
    {
        NS_ABORT_MSG_UNLESS(device->GetNode()->GetObject<MobilityModel>(),
                            "Setting an SNR needs a position: install a mobility model on node "
                                << device->GetNode()->GetId());
    }
    SimulatedPort& sender = GetPort(from, "Setting an SNR");
    const auto loss = GetRadioChannel(from)->GetPropagationLossModel();
    return GetReceivedDbm(loss, sender, GetPort(to, "Setting an SNR"), powerDbm);
}

} // namespace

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
    return GetBudgetDbm(from, to, 0);
}

bool
SetReceivedDbm(Ptr<NetDevice> from, Ptr<NetDevice> to, double receivedDbm)
{
    const double powerDbm = receivedDbm - GetGainDb(from, to);
    return DeviceHelper::SetTxPowerDbm(from, powerDbm) &&
           std::abs(GetBudgetDbm(from, to, powerDbm) - receivedDbm) < 1e-6;
}

} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-link-budget.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-simulated-port.h"
#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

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
    const auto locate = [](Ptr<NetDevice> device) {
        const Ptr<MobilityModel> mobility = device->GetNode()->GetObject<MobilityModel>();
        NS_ABORT_MSG_UNLESS(mobility,
                            "Setting an SNR needs a position: install a mobility model on node "
                                << device->GetNode()->GetId());
        return mobility;
    };
    GetPort(from, "Setting an SNR");
    const auto loss = DynamicCast<CoherentChannel>(from->GetChannel())->GetPropagationLossModel();
    return loss ? loss->CalcRxPower(0, locate(from), locate(to)) : 0;
}

} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-link-budget.h"

#include "ns3/dmimo-find-radio.h"
#include "ns3/dmimo-simulated-port.h"
#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

double
GetNoiseDbm(Ptr<NetDevice> device, uint32_t band)
{
    const auto ours = DynamicCast<DmimoNetDevice>(device);
    const double symbolRateHz = ours->GetPhy()->GetMode(band)->GetShape().symbolRateHz;
    return 30 + ToDb(dynamic_cast<SimulatedPort&>(*FindRadio(*ours)).GetNoiseW(symbolRateHz));
}

double
GetGainDb(Ptr<NetDevice> from, Ptr<NetDevice> to)
{
    const auto loss = DynamicCast<CoherentChannel>(from->GetChannel())->GetPropagationLossModel();
    return loss ? loss->CalcRxPower(0,
                                    from->GetNode()->GetObject<MobilityModel>(),
                                    to->GetNode()->GetObject<MobilityModel>())
                : 0;
}

} // namespace ns3::dmimo::detail

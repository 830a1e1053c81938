// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ideal-channel-knowledge.h"

#include "ns3/dmimo-dbs-mac.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-ofdm-air.h"

namespace ns3::dmimo
{

using namespace detail;

void
IdealChannelKnowledge::Install(const DbsHelper::Devices& devices)
{
    // Plain pointers, since a node must not keep itself alive.
    std::vector<const SimulatedPort*> users;
    for (auto user = devices.users.Begin(); user != devices.users.End(); ++user)
    {
        users.push_back(&GetPort(*user, "IdealChannelKnowledge"));
    }
    // All nodes aim at the moment at which the first of them arrives.
    const auto aim = std::make_shared<std::optional<std::pair<uint32_t, Instant>>>();
    for (auto node = devices.nodes.Begin(); node != devices.nodes.End(); ++node)
    {
        const Ptr<DbsMac> mac = GetMac<DbsMac>(*node);
        mac->SetGenie([users,
                       aim,
                       port = &GetPort(*node, "IdealChannelKnowledge"),
                       carrierHz = mac->GetPhy()->GetCarrierHz(
                           0)](uint32_t frame, uint32_t user, const OfdmPort::Tx& tx) {
            const OfdmGrid& grid = *tx.signal->grid;
            const auto emission = Create<Emission>();
            emission->ofdm = tx.signal;
            emission->carrierHz = carrierHz;
            emission->slot = {carrierHz, grid.settings.GetWidthHz()};
            emission->plannedS = grid.GetDurationS();
            emission->knotS = emission->plannedS / 2;
            emission->weight = std::polar(1.0, tx.phaseRad);
            emission->correctionHz = tx.correctionHz;
            const std::vector<Arrival> arrivals = port->Probe(emission, tx.start, *users.at(user));
            OfdmAir air(arrivals,
                        carrierHz,
                        std::nullopt,
                        arrivals.front().start,
                        arrivals.back().start,
                        port->GetNoiseW(1));
            if (!*aim || (*aim)->first != frame)
            {
                *aim = {frame, air.GetStart()};
            }
            air.SetStart((*aim)->second);
            return air.GetLink(air.GetSenders().front(), emission->knotS, 1);
        });
    }
}

} // namespace ns3::dmimo

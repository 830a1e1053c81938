// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ideal-channel-knowledge.h"

#include "ns3/dmimo-dbs-node.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-ofdm-air.h"

#include "ns3/node.h"

namespace ns3::dmimo
{

using namespace detail;

namespace
{

/// A radio of the base station or a user. Plain pointers keep no node alive.
struct KnownRadio
{
    const DbsMac* mac;
    SimulatedPort* port;
};

/// @return each node's true channel to a user, in the middle of the data burst of a plan
NodeGains
ProbeChannel(const std::vector<KnownRadio>& nodes, const SimulatedPort& user, const DbsPlan& plan)
{
    NodeGains gains;
    std::optional<Instant>
        aim; // all nodes aim at the moment at which the first one's frame arrives
    for (const auto& [mac, port] : nodes)
    {
        std::vector<Sample>& link = gains.emplace_back(mac->layout->settings.subcarriers);
        const std::optional<OfdmTxRequest> request = mac->node->Foresee(plan);
        if (!request)
        {
            continue;
        }
        const auto emission = Create<Emission>();
        emission->ofdm = std::make_shared<OfdmSignal>(OfdmSignal{request->format.GetGrid()});
        emission->carrierHz = mac->GetPhy()->GetCarrierHz(0);
        emission->slot = {emission->carrierHz, mac->layout->settings.GetWidthHz()};
        emission->plannedS = request->format.GetDurationS();
        emission->knotS = emission->plannedS / 2;
        emission->weight = std::polar(1.0, request->phaseRad);
        emission->correctionHz = request->correctionHz;
        const std::vector<Arrival> arrivals = port->Probe(emission, request->start, user);
        if (arrivals.empty())
        {
            continue;
        }
        const auto [first, last] =
            std::minmax_element(arrivals.begin(), arrivals.end(), [](const auto& a, const auto& b) {
                return a.start < b.start;
            });
        OfdmAir air(arrivals,
                    emission->carrierHz,
                    std::nullopt,
                    first->start,
                    last->start,
                    user.GetNoiseW(1));
        aim = aim.value_or(air.GetStart());
        air.SetStart(*aim);
        link = air.GetLink(air.GetSenders().front(), emission->knotS, 1);
    }
    return gains;
}

} // namespace

void
IdealChannelKnowledge::Install(const DbsHelper::Devices& devices)
{
    NS_ABORT_MSG_IF(devices.users.GetN() == 0, "IdealChannelKnowledge needs the users' devices");
    std::vector<KnownRadio> nodes;
    std::map<Mac48Address, const SimulatedPort*> users;
    for (auto user = devices.users.Begin(); user != devices.users.End(); ++user)
    {
        users[Mac48Address::ConvertFrom((*user)->GetAddress())] =
            &GetPort(*user, "IdealChannelKnowledge");
    }
    for (auto node = devices.nodes.Begin(); node != devices.nodes.End(); ++node)
    {
        nodes.push_back(
            {PeekPointer(GetMac<DbsMac>(*node)), &GetPort(*node, "IdealChannelKnowledge")});
    }
    GetMac<DbsMac>(devices.nodes.Get(0))->oracle = [nodes, users](Mac48Address user,
                                                                  const DbsPlan& plan) {
        const auto found = users.find(user);
        NS_ABORT_MSG_IF(found == users.end(),
                        "IdealChannelKnowledge was installed without the user " << user);
        return ProbeChannel(nodes, *found->second, plan);
    };
}

} // namespace ns3::dmimo

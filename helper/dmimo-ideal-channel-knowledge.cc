// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ideal-channel-knowledge.h"

#include "ns3/dmimo-dbs-mac.h"
#include "ns3/dmimo-dbs-precoder.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-ofdm-air.h"
#include "ns3/dmimo-wideband-training.h"

namespace ns3::dmimo
{

using namespace detail;

namespace
{

/// Phase-only weights from the true channel, as a frame that is about to be sent will meet it.
class IdealPrecoder : public DbsPrecoder
{
  public:
    /// What all nodes of a base station share. Plain pointers keep no node alive.
    struct Shared
    {
        std::vector<const SimulatedPort*> users;
        std::optional<uint32_t> frame;
        Instant aim; ///< All nodes aim at the moment at which the first one's frame arrives.
    };

    IdealPrecoder(std::shared_ptr<Shared> shared, SimulatedPort& port, double carrierHz)
        : m_shared(std::move(shared)),
          m_port(port),
          m_carrierHz(carrierHz)
    {
    }

    void Learn(const DbsPlan& /* plan */, const std::vector<Sample>& /* sequence */) override
    {
    }

    void Reset() override
    {
    }

    std::vector<Sample> GetWeights(const DbsPlan& plan, const OfdmTxRequest& request) override
    {
        const auto emission = Create<Emission>();
        emission->ofdm = std::make_shared<OfdmSignal>(OfdmSignal{request.format.GetGrid()});
        emission->carrierHz = m_carrierHz;
        emission->slot = {m_carrierHz, request.format.GetGrid()->settings.GetWidthHz()};
        emission->plannedS = request.format.GetDurationS();
        emission->knotS = emission->plannedS / 2;
        emission->weight = std::polar(1.0, request.phaseRad);
        emission->correctionHz = request.correctionHz;
        const SimulatedPort& user = *m_shared->users[plan.frame % m_shared->users.size()];
        const std::vector<Arrival> arrivals = m_port.Probe(emission, request.start, user);
        if (arrivals.empty())
        {
            return {}; // no path leads to the user, so any weights do
        }
        const auto [first, last] =
            std::minmax_element(arrivals.begin(), arrivals.end(), [](const auto& a, const auto& b) {
                return a.start < b.start;
            });
        OfdmAir air(arrivals,
                    m_carrierHz,
                    std::nullopt,
                    first->start,
                    last->start,
                    m_port.GetNoiseW(1));
        if (m_shared->frame != plan.frame)
        {
            m_shared->frame = plan.frame;
            m_shared->aim = air.GetStart();
        }
        air.SetStart(m_shared->aim);
        return ToPhaseWeights(air.GetLink(air.GetSenders().front(), emission->knotS, 1));
    }

  private:
    std::shared_ptr<Shared> m_shared;
    SimulatedPort& m_port;
    double m_carrierHz;
};

} // namespace

void
IdealChannelKnowledge::Install(const DbsHelper::Devices& devices)
{
    NS_ABORT_MSG_IF(devices.users.GetN() == 0, "IdealChannelKnowledge needs the users' devices");
    const auto shared = std::make_shared<IdealPrecoder::Shared>();
    for (auto user = devices.users.Begin(); user != devices.users.End(); ++user)
    {
        shared->users.push_back(&GetPort(*user, "IdealChannelKnowledge"));
    }
    for (auto node = devices.nodes.Begin(); node != devices.nodes.End(); ++node)
    {
        const Ptr<DbsMac> mac = GetMac<DbsMac>(*node);
        mac->SetPrecoder(std::make_unique<IdealPrecoder>(shared,
                                                         GetPort(*node, "IdealChannelKnowledge"),
                                                         mac->GetPhy()->GetCarrierHz(0)));
    }
}

} // namespace ns3::dmimo

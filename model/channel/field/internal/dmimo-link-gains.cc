// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-link-gains.h"

#include "ns3/dmimo-units.h"

#include "ns3/constant-position-mobility-model.h"
#include "ns3/double.h"
#include "ns3/log.h"
#include "ns3/simulator.h"

#include <set>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoLinkGains");

namespace
{

/// The rows that are kept hold this many gains together: 64 MB.
constexpr size_t MAX_KEPT_GAINS = 1 << 24;

/// Where the table is off by more than this, as at a cut-off, the model is asked.
constexpr double TABLE_TOLERANCE = 1e-3;

bool
DependsOnDistance(const std::string& type)
{
    static const std::set<std::string> types{"ns3::FriisPropagationLossModel",
                                             "ns3::LogDistancePropagationLossModel",
                                             "ns3::RangePropagationLossModel",
                                             "ns3::ThreeLogDistancePropagationLossModel"};
    return types.count(type) > 0;
}

bool
DependsOnPositions(const std::string& type)
{
    static const std::set<std::string> types{"ns3::Cost231PropagationLossModel",
                                             "ns3::ItuR1411LosPropagationLossModel",
                                             "ns3::ItuR1411NlosOverRooftopPropagationLossModel",
                                             "ns3::Kun2600MhzPropagationLossModel",
                                             "ns3::OkumuraHataPropagationLossModel",
                                             "ns3::TwoRayGroundPropagationLossModel",
                                             "ns3::dmimo::ShadowingLossModel"};
    return types.count(type) > 0;
}

} // namespace

void
LinkGains::Update(const Ptr<PropagationLossModel>& loss, bool hasAntennas)
{
    std::vector<PropagationLossModel*> chain;
    for (Ptr<PropagationLossModel> model = loss; model; model = model->GetNext())
    {
        chain.push_back(PeekPointer(model));
    }
    if (chain != m_chain || !m_probeEnds[0])
    {
        m_loss = loss;
        m_chain = chain;
        m_chainKind = BY_DISTANCE;
        m_numbers.clear();
        for (const PropagationLossModel* model : chain)
        {
            const TypeId id = model->GetInstanceTypeId();
            for (size_t i = 0; i < id.GetAttributeN(); ++i)
            {
                const TypeId::AttributeInformation attribute = id.GetAttribute(i);
                if (attribute.checker->GetValueTypeName() == "ns3::DoubleValue" &&
                    attribute.accessor->HasGetter())
                {
                    m_numbers.emplace_back(model, attribute.accessor);
                }
            }
            const std::string type = id.GetName();
            NS_LOG_INFO(type << (DependsOnDistance(type)
                                     ? " depends on distance only, so it can be tabulated"
                                 : DependsOnPositions(type)
                                     ? " depends on positions only, so it can be cached"
                                     : " may be random, so it is called for every frame and link"));
            m_chainKind = std::max(m_chainKind,
                                   DependsOnDistance(type)    ? BY_DISTANCE
                                   : DependsOnPositions(type) ? BY_POSITIONS
                                                              : ANY);
        }
        m_probeEnds = {CreateObject<ConstantPositionMobilityModel>(),
                       CreateObject<ConstantPositionMobilityModel>()};
        m_probeEnds[0]->SetPosition({0, 0, 1});
        m_probes.clear();
    }
    m_kind = hasAntennas ? ANY : m_chainKind;
    if (m_kind == ANY)
    {
        return;
    }
    std::vector<double> probes{Compute(1e5)};
    for (const auto& [model, accessor] : m_numbers)
    {
        DoubleValue value;
        accessor->Get(model, value);
        probes.push_back(value.Get());
    }
    if (probes != m_probes)
    {
        NS_LOG_INFO("The loss model is new or has changed; recomputing the link gains");
        m_probes = std::move(probes);
        m_kept.clear();
        m_keptOrder.clear();
        if (m_kind == BY_DISTANCE)
        {
            Tabulate();
        }
    }
}

double
LinkGains::Compute(double distanceM2) const
{
    m_probeEnds[1]->SetPosition({std::sqrt(distanceM2), 0, 1});
    return m_loss ? FromDb(m_loss->CalcRxPower(0, m_probeEnds[0], m_probeEnds[1])) : 1;
}

void
LinkGains::Tabulate()
{
    // From a millimetre to beyond a million kilometres.
    m_table = {[this](double distanceM2) { return Compute(distanceM2); }, -20, 60, TABLE_TOLERANCE};
    m_most.clear();
    m_least.clear();
    for (size_t step = 0; step < m_table.GetSteps(); ++step)
    {
        const float near = Compute(step == 0 ? 0 : m_table.GetStart(step));
        const float far = Compute(m_table.GetStart(step + 1));
        m_most.push_back(std::max(near, far));
        m_least.push_back(std::min({near, far, step == 0 ? near : m_least.back()}));
    }
    for (size_t step = m_most.size() - 1; step > 0; --step)
    {
        m_most[step - 1] = std::max(m_most[step - 1], m_most[step]);
    }
}

void
LinkGains::FindMoves(const RadioIndex& radios)
{
    const Instant now(Simulator::Now());
    const uint64_t next = m_version + 1;
    m_places.resize(radios.GetRadios().size(), {{NAN, NAN, NAN}, 0});
    for (uint32_t radio = 0; radio < m_places.size(); ++radio)
    {
        const Point place =
            radios.GetRadios()[radio].port ? radios.Locate(radio, now).first : Point{};
        if (place != m_places[radio].first)
        {
            m_places[radio] = {place, next};
            m_version = next;
        }
    }
}

LinkGains::Row
LinkGains::Draw(ChannelPort& sender, uint32_t index, double powerDbm, const RadioIndex& radios)
{
    if (m_kind == BY_DISTANCE)
    {
        return nullptr;
    }
    const size_t count = radios.GetRadios().size();
    const Point origin = ToPoint(sender.GetMobility()->GetPosition());
    Kept old{};
    if (m_kind == BY_POSITIONS)
    {
        FindMoves(radios);
        const auto found = m_kept.find(index);
        old = found != m_kept.end() && found->second.origin == origin ? found->second : old;
        if (old.row && old.version == m_version)
        {
            return old.row;
        }
    }
    const auto row = std::make_shared<std::vector<float>>(count);
    for (size_t i = 0; i < count; ++i)
    {
        const RadioIndex::Radio& radio = radios.GetRadios()[i];
        if (old.row && m_places[i].second <= old.version)
        {
            (*row)[i] = (*old.row)[i];
        }
        else if (radio.port && radio.index != index)
        {
            (*row)[i] = FromDb(GetReceivedDbm(m_loss, sender, *radio.port, powerDbm) - powerDbm);
        }
    }
    if (m_kind == BY_POSITIONS &&
        m_kept.insert_or_assign(index, Kept{row, origin, m_version}).second)
    {
        m_keptOrder.push_back(index);
        while (m_keptOrder.size() * count > MAX_KEPT_GAINS)
        {
            NS_LOG_LOGIC("The cache is full; dropping the gains from radio "
                         << m_keptOrder.front());
            m_kept.erase(m_keptOrder.front());
            m_keptOrder.pop_front();
        }
    }
    return row;
}

} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-random-place.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-link-budget.h"

#include "ns3/mobility-model.h"

namespace ns3::dmimo::detail
{

TypeId
RandomPlace::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::detail::RandomPlace").SetParent<Object>().HideFromDocumentation();
    return tid;
}

void
RandomPlace::Install(Ptr<NetDevice> device,
                     std::function<Vector(double)> locate,
                     Ptr<NetDevice> peer,
                     Ptr<Object> owner,
                     const std::string& levelDb)
{
    const auto place = CreateObject<RandomPlace>();
    place->m_locate = std::move(locate);
    place->m_device = device;
    place->m_peer = peer;
    place->m_owner = owner;
    place->m_levelDb = levelDb;
    device->GetNode()->AggregateObject(place);
    place->Draw();
}

int64_t
RandomPlace::AssignStreams(int64_t stream)
{
    m_random->SetStream(stream);
    if (!IsInitialized() && GetObject<MobilityModel>()->GetPosition() == m_position)
    {
        const double levelDb = GetNumber(*m_owner, m_levelDb) + GetGainDb(m_device, m_peer);
        Draw();
        m_owner->SetAttribute(m_levelDb, DoubleValue(levelDb - GetGainDb(m_device, m_peer)));
    }
    return 1;
}

void
RandomPlace::DoDispose()
{
    m_device = nullptr;
    m_peer = nullptr;
    m_owner = nullptr;
    Object::DoDispose();
}

void
RandomPlace::Draw()
{
    m_position = m_locate(m_random->GetValue());
    GetObject<MobilityModel>()->SetPosition(m_position);
}

} // namespace ns3::dmimo::detail

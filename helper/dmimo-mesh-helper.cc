// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-helper.h"

#include "ns3/dmimo-mesh-messages.h"

namespace ns3::dmimo
{

MeshHelper::MeshHelper()
    : DeviceHelper("ns3::dmimo::MeshMac")
{
    SetMode("ns3::dmimo::OfdmMode");
}

uint32_t
MeshHelper::GetId(Ptr<const NetDevice> device)
{
    return detail::ToMeshId(Mac48Address::ConvertFrom(device->GetAddress()));
}

} // namespace ns3::dmimo

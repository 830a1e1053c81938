// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mode.h"

namespace ns3::dmimo
{

NS_OBJECT_ENSURE_REGISTERED(Mode);

TypeId
Mode::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::Mode").SetParent<Object>().SetGroupName("Dmimo");
    return tid;
}

} // namespace ns3::dmimo

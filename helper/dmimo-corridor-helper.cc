// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-corridor-helper.h"

namespace ns3::dmimo
{

CorridorHelper::CorridorHelper()
    : DeviceHelper("ns3::dmimo::CorridorMac")
{
}

} // namespace ns3::dmimo

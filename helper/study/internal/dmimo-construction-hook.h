// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CONSTRUCTION_HOOK_H
#define DMIMO_CONSTRUCTION_HOOK_H

#include "ns3/object-base.h"

#include <functional>

namespace ns3::dmimo::detail
{

/**
 * From now on, call a function for each new object of a type or of its subclasses, while ns-3 sets
 * the object's attributes. ns-3 has no such notification, so this gives the type one more
 * attribute, which only construction can set. A type that the program lacks is skipped.
 */
void OnConstruction(const std::string& type, std::function<void(ObjectBase&)> notify);

} // namespace ns3::dmimo::detail

#endif // DMIMO_CONSTRUCTION_HOOK_H

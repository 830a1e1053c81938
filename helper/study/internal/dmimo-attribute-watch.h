// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ATTRIBUTE_WATCH_H
#define DMIMO_ATTRIBUTE_WATCH_H

#include <optional>
#include <string>

namespace ns3::dmimo::detail
{

/**
 * Start to check whether the present default of an attribute, named as in "ns3::Class::Attribute",
 * takes effect. It does if at least one object is in use and has that value when a simulation
 * starts. An object that is created in a running simulation is checked after that event.
 */
void WatchAttribute(const std::string& path);

/// @return why a watched default has had no effect so far; nothing if it has, or is not watched
std::optional<std::string> FindWhyIgnored(const std::string& path);

} // namespace ns3::dmimo::detail

#endif // DMIMO_ATTRIBUTE_WATCH_H

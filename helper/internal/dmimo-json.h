// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_JSON_H
#define DMIMO_JSON_H

#include <cmath>
#include <nlohmann/json.hpp>
#include <string>

namespace ns3::dmimo::detail
{

/// A JSON value whose objects keep their keys in the order of insertion.
using Json = nlohmann::ordered_json;

/// @return a JSON number. A whole one has no ".0", so that scripts read counts as integers.
inline Json
ToJson(double value)
{
    const bool whole = value == std::floor(value) && std::abs(value) <= 0x1p53;
    return whole ? Json(static_cast<int64_t>(value)) : Json(value);
}

/**
 * @param indent the spaces per level of nesting; -1 puts everything on one line
 * @return JSON text, with null for NaN and infinity, and U+FFFD for bytes that are not UTF-8
 */
inline std::string
FormatJson(const Json& json, int indent = -1)
{
    return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_JSON_H

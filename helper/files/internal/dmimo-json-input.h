// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_JSON_INPUT_H
#define DMIMO_JSON_INPUT_H

#include "ns3/dmimo-json.h"

#include <algorithm>
#include <string_view>

namespace ns3::dmimo::detail
{

/// Replace whatever is not UTF-8, so that a stray byte in a name does not make a file unreadable.
inline std::string
RepairUtf8(const std::string& text)
{
    return Json::parse(FormatJson(text)).get<std::string>();
}

/**
 * @return the parser's message `what` about the byte at `position`, with the line's number, and
 * without the parser's quotation of the text, which has any length
 */
inline std::string
DescribeJsonError(std::string_view text, size_t position, std::string what)
{
    what = what.substr(0, what.find("; last read"));
    const size_t dash = what.find(" - ");
    what = what.substr(dash != std::string::npos ? dash + 3 : what.find(' ') + 1, 120);
    const std::string_view before = text.substr(0, std::max<size_t>(position, 1) - 1);
    return "line " + std::to_string(1 + std::count(before.begin(), before.end(), '\n')) +
           " is not valid JSON: " + what;
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_JSON_INPUT_H

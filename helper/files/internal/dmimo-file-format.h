// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FILE_FORMAT_H
#define DMIMO_FILE_FORMAT_H

#include <string>
#include <string_view>

namespace ns3::dmimo::detail
{

/// @return what a file's first bytes show it to be, such as "a WAV file"; empty if they do not
std::string NameBinaryFormat(std::string_view bytes);

/// @return what a text seems to be, such as "KML"; empty if unknown. Use it only after a failure.
std::string NameTextFormat(std::string_view text);

} // namespace ns3::dmimo::detail

#endif // DMIMO_FILE_FORMAT_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_EXIT_H
#define DMIMO_EXIT_H

#include <string>

namespace ns3::dmimo::detail
{

/// Print a message as one line on standard error, and end the program with status 2.
[[noreturn]] void ExitWithError(const std::string& message);

/// Have ExitWithError() remove an unfinished file.
void RemoveOnError(const std::string& path);

/// The same, for what failed with an `errno`.
[[noreturn]] void ExitWithCause(const std::string& what, int error);

} // namespace ns3::dmimo::detail

#endif // DMIMO_EXIT_H

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-exit.h"

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <iostream>
#include <set>

namespace ns3::dmimo::detail
{

namespace
{

std::set<std::string> g_unfinished;

} // namespace

void
ExitWithError(const std::string& message)
{
    for (const std::string& path : g_unfinished)
    {
        std::remove(path.c_str());
    }
    std::string line = message;
    const auto isControl = [](unsigned char c) { return c < 0x20 || c == 0x7f; };
    std::replace_if(line.begin(), line.end(), isControl, '?');
    std::fflush(nullptr);
    std::cerr << "error: " << line << std::endl;
    // A half-built simulation is not worth tearing down.
    std::_Exit(2);
}

void
RemoveOnError(const std::string& path)
{
    g_unfinished.insert(path);
}

void
ExitWithCause(const std::string& what, int error)
{
    ExitWithError(what + ": " + std::strerror(error));
}

} // namespace ns3::dmimo::detail

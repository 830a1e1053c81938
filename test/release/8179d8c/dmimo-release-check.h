// SPDX-License-Identifier: GPL-2.0-or-later

// The checks that every part of the program uses. dmimo-release-main.cc says what it is for.

#ifndef DMIMO_RELEASE_CHECK_H
#define DMIMO_RELEASE_CHECK_H

#include "ns3/dmimo-instant.h"

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <string>

/// Report a condition that does not hold, and go on.
#define CHECK(...) release::Check(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

// The program's own names are in this namespace, so that they hide any that a later release adds.
namespace release
{

using namespace ns3;
using namespace ns3::dmimo;

void CheckFloods();
void CheckClusters();
void CheckModels();
void CheckBackEnds();
void CheckTheory();
void CheckTools();

inline int g_status = EXIT_SUCCESS;

inline void
Check(bool holds, const char* condition, const char* file, int line)
{
    if (!holds)
    {
        std::cerr << file << ":" << line << ": this does not hold: " << condition << std::endl;
        g_status = EXIT_FAILURE;
    }
}

inline bool
Near(double value, double expected, double share = 1e-6)
{
    return std::abs(value - expected) <= share * std::abs(expected);
}

inline bool
Contains(const std::string& text, const std::string& part)
{
    return text.find(part) != std::string::npos;
}

inline std::string
ReadFile(const std::string& path)
{
    std::ostringstream text;
    text << std::ifstream(path, std::ios::binary).rdbuf();
    return text.str();
}

template <typename Error, typename Function>
bool
Throws(const Function& function)
{
    try
    {
        function();
    }
    catch (const Error&)
    {
        return true;
    }
    return false;
}

/// Makes an empty folder the working directory for as long as this lives.
class Scratch
{
  public:
    Scratch()
        : m_path((std::filesystem::temp_directory_path() / "dmimo-release-XXXXXX").string())
    {
        if (mkdtemp(m_path.data()) == nullptr)
        {
            throw std::runtime_error("cannot make " + m_path);
        }
        std::filesystem::current_path(m_path);
    }

    ~Scratch()
    {
        std::error_code ignored;
        std::filesystem::current_path("/", ignored);
        std::filesystem::remove_all(m_path, ignored);
    }

  private:
    std::string m_path;
};

} // namespace release

#endif // DMIMO_RELEASE_CHECK_H

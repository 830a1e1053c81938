// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-text.h"

#include <cmath>
#include <iomanip>
#include <locale>
#include <sstream>

namespace ns3::dmimo::detail
{

std::optional<double>
ParseNumber(const std::string& text)
{
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    double value = 0;
    if (stream >> std::noskipws >> value && stream.eof() && std::isfinite(value))
    {
        return value;
    }
    return std::nullopt;
}

bool
IsInteger(const std::string& text)
{
    const size_t first = text.rfind('-', 0) == 0 ? 1 : 0;
    return text.size() > first && text.find_first_not_of("0123456789", first) == std::string::npos;
}

std::string
FormatNumber(double value)
{
    std::ostringstream stream;
    stream.imbue(std::locale::classic());
    stream << std::setprecision(15) << value;
    if (ParseNumber(stream.str()) != value)
    {
        stream.str("");
        stream << std::setprecision(17) << value;
    }
    return stream.str();
}

} // namespace ns3::dmimo::detail

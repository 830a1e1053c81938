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

std::string
ToJson(const std::string& text)
{
    std::ostringstream json;
    json << '"' << std::hex << std::setfill('0');
    for (const char c : text)
    {
        if (static_cast<unsigned char>(c) < 0x20 || c == '"' || c == '\\')
        {
            json << "\\u" << std::setw(4) << static_cast<int>(c);
        }
        else
        {
            json << c;
        }
    }
    json << '"';
    return json.str();
}

std::string
ToJson(double value)
{
    return std::isfinite(value) ? FormatNumber(value) : "null";
}

} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

// Prints doc/reference/attributes.md: every attribute and trace source, as the library declares it.

#include "ns3/dmimo-net-device.h"

#include "ns3/pointer.h"

#include <iostream>
#include <map>
#include <regex>

using namespace ns3;

namespace
{

const std::string PREFIX = "ns3::dmimo::";

std::string
Shorten(const std::string& name)
{
    return name.rfind(PREFIX, 0) == 0 ? name.substr(PREFIX.size()) : name;
}

std::string
ToCell(const std::string& text)
{
    return std::regex_replace(text, std::regex("[|<*]"), "\\$&");
}

std::string
GetDefault(const TypeId::AttributeInformation& attribute)
{
    if ((attribute.flags & TypeId::ATTR_CONSTRUCT) == 0)
    {
        return "read only";
    }
    const std::string text = attribute.initialValue->SerializeToString(attribute.checker);
    if (const auto time = DynamicCast<const TimeValue>(attribute.initialValue))
    {
        std::ostringstream os;
        os << time->Get().GetSeconds() << " s";
        return os.str();
    }
    return text.empty() || DynamicCast<const PointerValue>(attribute.initialValue) ? "" : text;
}

void
Print(const TypeId& type)
{
    std::cout << "\n## " << Shorten(type.GetName()) << "\n";
    if (const std::string parent = type.GetParent().GetName(); parent != "ns3::Object")
    {
        std::cout << "\nIt also has those of `" << Shorten(parent) << "`.\n";
    }
    for (size_t i = 0; i < type.GetAttributeN(); ++i)
    {
        const TypeId::AttributeInformation attribute = type.GetAttribute(i);
        std::cout << (i == 0 ? "\n| Attribute | Default | Accepts | Meaning |\n|---|---|---|---|\n"
                             : "")
                  << "| `" << attribute.name << "` | " << GetDefault(attribute) << " | "
                  << ToCell(attribute.checker->GetUnderlyingTypeInformation()) << " | "
                  << ToCell(attribute.help) << " |\n";
    }
    for (size_t i = 0; i < type.GetTraceSourceN(); ++i)
    {
        const TypeId::TraceSourceInformation trace = type.GetTraceSource(i);
        std::cout << (i == 0 ? "\n| Trace source | Signature | Meaning |\n|---|---|---|\n" : "")
                  << "| `" << trace.name << "` | `" << Shorten(trace.callback) << "` | "
                  << ToCell(trace.help) << " |\n";
    }
}

} // namespace

int
main()
{
    dmimo::DmimoNetDevice::GetTypeId(); // or the linker would leave the library out
    std::map<std::string, TypeId> types;
    for (uint16_t i = 0; i < TypeId::GetRegisteredN(); ++i)
    {
        const TypeId type = TypeId::GetRegistered(i);
        if (type.GetName().rfind(PREFIX, 0) == 0 &&
            type.GetAttributeN() + type.GetTraceSourceN() > 0)
        {
            types.emplace(type.GetName(), type);
        }
    }
    std::cout
        << "# Attributes and traces\n\nAll classes are in `ns3::dmimo`. This page is the output "
           "of `.build/release/dmimo-reference`.\n";
    for (const auto& [name, type] : types)
    {
        Print(type);
    }
    return 0;
}

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FACTORY_H
#define DMIMO_FACTORY_H

#include "ns3/abort.h"
#include "ns3/object-factory.h"

#include <sstream>

namespace ns3::dmimo::detail
{

/// @return a factory's product, or null if it has no type. A type of the wrong kind is an error.
template <typename T>
Ptr<T>
CreateChecked(const ObjectFactory& factory)
{
    if (!factory.IsTypeIdSet())
    {
        return nullptr;
    }
    const TypeId type = factory.GetTypeId();
    const TypeId kind = T::GetTypeId();
    NS_ABORT_MSG_UNLESS((type == kind || type.IsChildOf(kind)) && type.HasConstructor(),
                        type.GetName() << " is not a " << kind.GetName() << " that can be created");
    return factory.Create<T>();
}

/// @return a new object from an attribute's text, "TYPE" or "TYPE[Name=value|Name=value]"
template <typename T>
Ptr<T>
CreateNamed(const std::string& text)
{
    TypeId type;
    const std::string name = text.substr(0, text.find('['));
    NS_ABORT_MSG_UNLESS(TypeId::LookupByNameFailSafe(name, &type),
                        "There is no "
                            << T::GetTypeId().GetName() << " named \"" << name
                            << "\". A class of your own needs NS_OBJECT_ENSURE_REGISTERED");
    ObjectFactory factory;
    std::istringstream in(text);
    in >> factory;
    NS_ABORT_MSG_IF(
        text != name && (text.back() != ']' || text.find_first_of(" \t\n") != std::string::npos),
        "\"" << text << "\" must have the form TYPE[Name=value|Name=value], without spaces");
    NS_ABORT_MSG_IF(in.fail() || !factory.IsTypeIdSet(),
                    "\"" << text << "\" sets an attribute that " << name
                         << " does not have, or a value that it does not take");
    return CreateChecked<T>(factory);
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_FACTORY_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FACTORY_H
#define DMIMO_FACTORY_H

#include "ns3/abort.h"
#include "ns3/object-factory.h"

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

} // namespace ns3::dmimo::detail

#endif // DMIMO_FACTORY_H

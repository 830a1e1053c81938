// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-construction-hook.h"

namespace ns3::dmimo::detail
{

namespace
{

/// Stores nothing, and tells a function which object it was asked to set.
class NotifyingAccessor : public EmptyAttributeAccessor
{
  public:
    explicit NotifyingAccessor(std::function<void(ObjectBase&)> notify)
        : m_notify(std::move(notify))
    {
    }

    bool Set(ObjectBase* object, const AttributeValue& /* value */) const override
    {
        m_notify(*object);
        return true;
    }

  private:
    std::function<void(ObjectBase&)> m_notify;
};

} // namespace

void
OnConstruction(const std::string& type, std::function<void(ObjectBase&)> notify)
{
    static uint32_t hooks = 0;
    if (TypeId found; TypeId::LookupByNameFailSafe(type, &found))
    {
        found.AddAttribute("DmimoHook" + std::to_string(++hooks),
                           "Tells a study of each new object",
                           TypeId::ATTR_CONSTRUCT,
                           EmptyAttributeValue(),
                           Create<NotifyingAccessor>(std::move(notify)),
                           MakeEmptyAttributeChecker());
    }
}

} // namespace ns3::dmimo::detail

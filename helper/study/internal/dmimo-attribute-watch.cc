// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-attribute-watch.h"

#include "ns3/dmimo-attribute-check.h"
#include "ns3/dmimo-construction-hook.h"

#include "ns3/pointer.h"
#include "ns3/simulator.h"

#include <map>

namespace ns3::dmimo::detail
{

namespace
{

/// What has become of one default.
struct AttributeWatch
{
    TypeId::AttributeInformation attribute;
    std::string wanted;
    std::vector<Ptr<Object>> unchecked;
    bool used{false}; ///< Whether a simulation had an object with this attribute.
    bool kept{false}; ///< Whether one such object had the wanted value.
};

/// Never destroyed, since it may hold objects that must not outlive ns-3's own statics.
std::map<std::string, AttributeWatch>&
GetWatches()
{
    static auto* const watches = new std::map<std::string, AttributeWatch>;
    return *watches;
}

enum class WatchStage
{
    NO_SIMULATION,
    SETTING_UP,
    RUNNING
};

WatchStage g_watchStage = WatchStage::NO_SIMULATION;

/// @return a text to compare a value by. For an object that is its type.
std::string
Spell(const AttributeValue& value, const Ptr<const AttributeChecker>& checker)
{
    const auto* pointer = dynamic_cast<const PointerValue*>(&value);
    return pointer && pointer->GetObject() ? pointer->GetObject()->GetInstanceTypeId().GetName()
                                           : value.SerializeToString(checker);
}

/// @return whether anything but the watches holds an object
bool
IsHeld(const Object& object, uint32_t byWatches)
{
    // Aggregated objects keep each other alive without references.
    Object::AggregateIterator aggregates = object.GetAggregateIterator();
    aggregates.Next();
    return aggregates.HasNext() || object.GetReferenceCount() > byWatches;
}

void
CheckWatches()
{
    g_watchStage = WatchStage::RUNNING;
    std::map<const Object*, uint32_t> references;
    for (const auto& [path, watch] : GetWatches())
    {
        for (const Ptr<Object>& object : watch.unchecked)
        {
            ++references[PeekPointer(object)];
        }
    }
    for (auto& [path, watch] : GetWatches())
    {
        const Ptr<const AttributeChecker> checker = watch.attribute.checker;
        for (const Ptr<Object>& object : watch.unchecked)
        {
            if (!watch.kept && IsHeld(*object, references[PeekPointer(object)]))
            {
                const Ptr<AttributeValue> value = checker->Create();
                watch.used = true;
                watch.kept = !watch.attribute.accessor->Get(PeekPointer(object), *value) ||
                             Spell(*value, checker) == watch.wanted;
            }
        }
    }
    for (auto& [path, watch] : GetWatches())
    {
        watch.unchecked.clear();
    }
}

/// A node means a simulation. Any sooner, an event would fix the simulator's type too early.
void
OnNewNode(ObjectBase& /* node */)
{
    if (g_watchStage == WatchStage::NO_SIMULATION)
    {
        g_watchStage = WatchStage::SETTING_UP;
        Simulator::ScheduleNow(&CheckWatches);
        Simulator::ScheduleDestroy(+[] { g_watchStage = WatchStage::NO_SIMULATION; });
    }
}

void
OnWatchedObject(AttributeWatch& watch, ObjectBase& made)
{
    auto* object = dynamic_cast<Object*>(&made);
    // What cannot be held or read gets the benefit of the doubt.
    watch.kept = watch.kept || !object || !watch.attribute.accessor->HasGetter();
    if (!watch.kept)
    {
        watch.unchecked.emplace_back(object);
        if (g_watchStage == WatchStage::RUNNING && watch.unchecked.size() == 1)
        {
            Simulator::ScheduleNow(&CheckWatches);
        }
    }
}

} // namespace

void
WatchAttribute(const std::string& path)
{
    const auto attribute = FindAttribute(path);
    if (!attribute)
    {
        return;
    }
    if (GetWatches().empty())
    {
        OnConstruction("ns3::Node", OnNewNode);
    }
    const auto [entry, isNew] = GetWatches().insert_or_assign(
        path,
        AttributeWatch{*attribute, Spell(*attribute->initialValue, attribute->checker), {}});
    if (isNew)
    {
        OnConstruction(
            path.substr(0, path.rfind("::")),
            [&watch = entry->second](ObjectBase& made) { OnWatchedObject(watch, made); });
    }
}

std::optional<std::string>
FindWhyIgnored(const std::string& path)
{
    const auto watch = GetWatches().find(path);
    // Objects stay unchecked in a program that uses them without a simulation.
    if (watch == GetWatches().end() || watch->second.kept || !watch->second.unchecked.empty())
    {
        return std::nullopt;
    }
    return watch->second.used ? "the run sets it itself"
                              : "the run uses no " + path.substr(0, path.rfind("::"));
}

} // namespace ns3::dmimo::detail

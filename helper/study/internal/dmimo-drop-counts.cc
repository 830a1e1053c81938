// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-drop-counts.h"

#include "ns3/dmimo-construction-hook.h"
#include "ns3/dmimo-drop-reason.h"

#include "ns3/packet.h"
#include "ns3/queue-item.h"

#include <sstream>
#include <string_view>

namespace ns3::dmimo::detail
{

namespace
{

/// The device's reasons come first, in the order of DropReason.
std::vector<DropCount> g_dropCounts;

/// Connect a callback to a trace source of each new object of a type.
void
ConnectToEach(const std::string& type, const std::string& trace, const CallbackBase& callback)
{
    OnConstruction(type,
                   [=](ObjectBase& object) { object.TraceConnectWithoutContext(trace, callback); });
}

void
CountDeviceDrops()
{
    for (int i = 0;; ++i)
    {
        const auto reason = static_cast<DropReason>(i);
        std::ostringstream name;
        name << reason;
        if (name.str() == "unknown")
        {
            break;
        }
        g_dropCounts.push_back({name.str(), reason == DropReason::QUEUE_FULL, 0});
    }
    ConnectToEach("ns3::dmimo::DmimoNetDevice",
                  "Drop",
                  Callback<void, Ptr<const Packet>, DropReason>(
                      [](const Ptr<const Packet>&, DropReason reason) {
                          ++g_dropCounts.at(static_cast<size_t>(reason)).count;
                      }));
}

/// Add a reason for drops above the device. @return a callback that counts one
Callback<void, Ptr<const Packet>>
AddStackReason(const std::string& reason, bool inQueue)
{
    g_dropCounts.push_back({reason, inQueue, 0});
    return Callback<void, Ptr<const Packet>>(
        [index = g_dropCounts.size() - 1](const Ptr<const Packet>&) {
            ++g_dropCounts[index].count;
        });
}

void
CountStackDrops()
{
    const auto arp = AddStackReason("arp", false);
    ConnectToEach("ns3::ArpL3Protocol", "Drop", arp);
    ConnectToEach("ns3::ArpCache", "Drop", arp);

    // Flow control stops a full device, so this is where the packets of IP overflow.
    const auto trafficControl = AddStackReason("traffic-control", true);
    ConnectToEach("ns3::TrafficControlLayer", "TcDrop", trafficControl);
    const Callback<void, Ptr<const QueueDiscItem>, const char*> queueDisc(
        [trafficControl](const Ptr<const QueueDiscItem>& item, const char* why) {
            // A queue disc repeats the drops of its children.
            if (std::string_view(why).rfind("(Dropped by child", 0) != 0)
            {
                trafficControl(item->GetPacket());
            }
        });
    ConnectToEach("ns3::QueueDisc", "DropBeforeEnqueue", queueDisc);
    ConnectToEach("ns3::QueueDisc", "DropAfterDequeue", queueDisc);
}

} // namespace

void
StartCountingDrops()
{
    if (g_dropCounts.empty())
    {
        CountDeviceDrops();
        CountStackDrops();
    }
    for (DropCount& drops : g_dropCounts)
    {
        drops.count = 0;
    }
}

const std::vector<DropCount>&
GetDropCounts()
{
    return g_dropCounts;
}

} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TAP_HELPER_H
#define DMIMO_TAP_HELPER_H

#include "ns3/net-device.h"
#include "ns3/node.h"
#include "ns3/nstime.h"

#include <memory>

namespace ns3::dmimo
{

class NetworkNamespace;

/**
 * Joins a simulation to Linux taps, in real time. It opens them itself, so it needs none of ns-3's
 * helper programs. A tap that does not exist is made, which takes CAP_NET_ADMIN, and goes away at
 * Simulator::Destroy(). The simulation warns on standard error when it falls behind the clock.
 */
class TapHelper
{
  public:
    /// What has crossed all taps of this helper, and how late the simulation has been.
    struct Counts
    {
        uint64_t fromLinux{0};
        uint64_t toLinux{0};
        uint64_t dropped{0}; ///< frames that were too short, or that the device or Linux refused
        Time worstLag;
    };

    /// Choose the real-time simulator and turn on checksums. Call it before creating any node.
    static void EnableRealTime();

    /// Use taps in this namespace from now on. It must outlive the calls below.
    void SetNamespace(const NetworkNamespace& place);

    /// Give a node an Ethernet device whose cable ends in a tap. @return that device
    Ptr<NetDevice> Install(Ptr<Node> node, const std::string& tap);

    /**
     * Make a tap the interface of a device, which takes its hardware address and must support
     * SendFrom(). The device's node no longer receives from it.
     */
    void Bridge(Ptr<NetDevice> device, const std::string& tap);

    const Counts& GetCounts() const;

  private:
    const NetworkNamespace* m_namespace{nullptr};
    std::shared_ptr<Counts> m_counts{std::make_shared<Counts>()};
    bool m_watching{false};
};

} // namespace ns3::dmimo

#endif // DMIMO_TAP_HELPER_H

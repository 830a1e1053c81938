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
 * Connects a real-time simulation to Linux TAP interfaces (taps), so that real applications can
 * send traffic through it.
 *
 * The helper opens the taps itself, so it needs none of ns-3's helper programs. A tap that does not
 * exist is created, which needs CAP_NET_ADMIN, and is removed at Simulator::Destroy(). The
 * simulation warns on standard error when it falls behind the wall clock.
 */
class TapHelper
{
  public:
    /// The traffic through all taps of this helper, and how well the simulation has kept up.
    struct Counts
    {
        uint64_t fromLinux{0}; ///< The frames that were read from taps.
        uint64_t toLinux{0};   ///< The frames that were written to taps.
        uint64_t dropped{0}; ///< The frames that were too short, or that a device or Linux refused.
        Time worstLag;       ///< The most that the simulation has been behind the wall clock.
    };

    /// Choose the real-time simulator and enable checksums, before creating any node or channel.
    static void EnableRealTime();

    /// Open later taps in this namespace, which must outlive the calls of Install() and Bridge().
    void SetNamespace(const NetworkNamespace& place);

    /**
     * Connect a simulated node to Linux as if by an Ethernet cable, so that the node and Linux are
     * two hosts on one link.
     *
     * @param node the node that gets a new Ethernet device
     * @param tap the name of the tap at the cable's other end
     * @return the node's new device
     */
    Ptr<NetDevice> Install(Ptr<Node> node, const std::string& tap);

    /**
     * Let Linux use a simulated device as its own network interface. The device takes the tap's
     * hardware address, and its node no longer receives from it.
     *
     * @param device a device that supports SendFrom()
     * @param tap the name of the tap
     */
    void Bridge(Ptr<NetDevice> device, const std::string& tap);

    /// Return the counters of all taps that this helper has opened.
    const Counts& GetCounts() const;

  private:
    const NetworkNamespace* m_namespace{nullptr};
    std::shared_ptr<Counts> m_counts{std::make_shared<Counts>()};
    bool m_watching{false};
};

} // namespace ns3::dmimo

#endif // DMIMO_TAP_HELPER_H

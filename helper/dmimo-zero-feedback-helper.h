// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ZERO_FEEDBACK_HELPER_H
#define DMIMO_ZERO_FEEDBACK_HELPER_H

#include "ns3/dmimo-device-helper.h"

#include <optional>

namespace ns3::dmimo
{

/**
 * Installs zero-feedback beamforming: the members of a cluster send the same on-off keyed frame to
 * a far sink, with no feedback, CSI or carrier synchronization. The MAC is
 * "ns3::dmimo::ZeroFeedbackMac" and the mode is "ns3::dmimo::OokMode".
 *
 * The link is one-way. Its devices need no ARP, so IP works with ns-3's usual address helpers.
 */
class ZeroFeedbackHelper : public DeviceHelper
{
  public:
    /// Create a helper that uses on-off keying to the sink, and GMSK within the cluster.
    ZeroFeedbackHelper();

    /**
     * Choose the carrier frequency on which a member shares its frames with the other members. By
     * default it lies just above the band of the link to the sink. It may also equal that link's
     * carrier.
     */
    void SetLocalCarrier(double carrierHz);

    /// Choose the mode for sharing frames. The default is "ns3::dmimo::GmskMode" at 2 MBd.
    template <typename... Args>
    void SetLocalMode(const std::string& type, Args&&... attributes)
    {
        m_localMode = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /**
     * Install a radio on the sink and on each of 1 to 1,024 members.
     *
     * @return the sink's device, followed by the members' devices
     */
    NetDeviceContainer Install(Ptr<Node> sink, const NodeContainer& members) const;

    /**
     * Return the time that the cluster needs for each packet, which limits its packet rate.
     *
     * @param member the device of any member
     * @param bytes the packet's size, without the Ethernet header
     */
    static Time GetPacketTime(Ptr<NetDevice> member, uint32_t bytes);

  private:
    void AddBands(Phy& phy) const override;

    std::optional<double> m_localHz;
    ObjectFactory m_localMode;
};

} // namespace ns3::dmimo

#endif // DMIMO_ZERO_FEEDBACK_HELPER_H

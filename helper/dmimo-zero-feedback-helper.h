// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ZERO_FEEDBACK_HELPER_H
#define DMIMO_ZERO_FEEDBACK_HELPER_H

#include "ns3/dmimo-device-helper.h"

#include <optional>

namespace ns3::dmimo
{

/**
 * Installs a cluster that reaches a sink without feedback, with the MAC
 * "ns3::dmimo::ZeroFeedbackMac" and the mode "ns3::dmimo::OokMode". The devices need no ARP, so
 * ns-3's address helpers are all that IP takes.
 */
class ZeroFeedbackHelper : public DeviceHelper
{
  public:
    ZeroFeedbackHelper();

    /// Choose the carrier of the members' shares; by default it is just above the long link's band.
    /// It may be that link's own.
    void SetLocalCarrier(double carrierHz);

    /// Choose their mode; the default is "ns3::dmimo::GmskMode" at 2 MBd.
    template <typename... Args>
    void SetLocalMode(const std::string& type, Args&&... attributes)
    {
        m_localMode = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// @return the sink's device, and then the members'
    NetDeviceContainer Install(Ptr<Node> sink, const NodeContainer& members) const;

    /// @return the time that a cluster takes for each packet of this size, without the Ethernet
    /// header
    static Time GetPacketTime(Ptr<NetDevice> member, uint32_t bytes);

  private:
    void AddBands(Phy& phy) const override;

    std::optional<double> m_localHz;
    ObjectFactory m_localMode;
};

} // namespace ns3::dmimo

#endif // DMIMO_ZERO_FEEDBACK_HELPER_H

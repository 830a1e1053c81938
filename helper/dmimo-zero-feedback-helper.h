// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ZERO_FEEDBACK_HELPER_H
#define DMIMO_ZERO_FEEDBACK_HELPER_H

#include "ns3/dmimo-device-helper.h"
#include "ns3/dmimo-running-mean.h"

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

/**
 * The bit error rate at a sink before any code, pooled over trials. It takes 50 ones and 50 zeros
 * from the header of each frame that was sent. A frame that the sink misses is read as zeros. It
 * must outlive the simulations that it watches.
 */
class ZeroFeedbackStats
{
  public:
    static constexpr uint32_t BITS_PER_FRAME = 100;

    /// Watch the devices that ZeroFeedbackHelper::Install() gave.
    void Watch(const NetDeviceContainer& devices);

    /// @return the error rate of each frame that has been begun
    RunningMean GetErrorRates() const;

    /// @return how many of those frames had errors. A standard error needs ten or so.
    uint64_t GetErroredFrames() const;

    /// @return the share of those frames that the sink found
    double GetFoundShare() const;

    /// @return the mean number of members that sent one
    double GetMeanSenders() const;

  private:
    struct Frame
    {
        uint32_t errors;
        uint32_t senders;
        bool found;
    };

    std::vector<Frame> m_frames;
};

} // namespace ns3::dmimo

#endif // DMIMO_ZERO_FEEDBACK_HELPER_H

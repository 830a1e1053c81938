// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ZERO_FEEDBACK_STATS_H
#define DMIMO_ZERO_FEEDBACK_STATS_H

#include "ns3/dmimo-running-mean.h"

#include "ns3/net-device-container.h"

#include <vector>

namespace ns3::dmimo
{

/**
 * The bit error rate at a sink before any code, pooled over trials. It takes 50 ones and 50 zeros
 * from the header of each frame that was sent. A frame that the sink misses is read as zeros. It
 * must outlive the simulations that it watches.
 */
class ZeroFeedbackStats
{
  public:
    ZeroFeedbackStats() = default;
    ZeroFeedbackStats(const ZeroFeedbackStats&) = delete;
    ZeroFeedbackStats& operator=(const ZeroFeedbackStats&) = delete;

    /// Watch the devices that ZeroFeedbackHelper::Install() gave.
    void Watch(const NetDeviceContainer& devices);

    /// @return how many bits have been counted
    uint64_t GetBits() const;

    /// @return the error rate of each frame that has been begun
    RunningMean GetErrorRates() const;

    /// @return how many of those frames had errors. A standard error needs ten or so.
    uint64_t GetErroredFrames() const;

    /// @return the share of those frames that the sink found
    double GetFoundShare() const;

    /// @return the mean number of members that sent one
    double GetMeanSenders() const;

  private:
    static constexpr uint32_t BITS_PER_FRAME = 100;

    struct Frame
    {
        uint32_t errors;
        uint32_t senders;
        bool found;
    };

    std::vector<Frame> m_frames;
};

} // namespace ns3::dmimo

#endif // DMIMO_ZERO_FEEDBACK_STATS_H

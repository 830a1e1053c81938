// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ZERO_FEEDBACK_STATS_H
#define DMIMO_ZERO_FEEDBACK_STATS_H

#include "ns3/dmimo-running-mean.h"

#include "ns3/net-device-container.h"

#include <vector>

namespace ns3::dmimo
{

/**
 * Measures the uncoded bit error rate (BER) at the sink of a zero-feedback link.
 *
 * It checks the sink's decisions on 50 ones and 50 zeros in the header of each frame that was sent.
 * A frame that the sink does not detect is read as all zeros, and so has a BER of 0.5. The results
 * pool all the simulations that this object watches, and it must outlive them.
 */
class ZeroFeedbackStats
{
  public:
    /// Create statistics without any samples.
    ZeroFeedbackStats() = default;

    ZeroFeedbackStats(const ZeroFeedbackStats&) = delete;
    ZeroFeedbackStats& operator=(const ZeroFeedbackStats&) = delete;

    /// Measure the link whose devices ZeroFeedbackHelper::Install() returned.
    void Watch(const NetDeviceContainer& devices);

    /// Return the number of bits that have been counted.
    uint64_t GetBits() const;

    /// Return the BER, with one sample for each frame whose transmission has begun.
    RunningMean GetErrorRates() const;

    /// Return the number of frames with bit errors. A useful standard error needs about ten.
    uint64_t GetErroredFrames() const;

    /// Return the fraction of the frames that the sink detected.
    double GetFoundShare() const;

    /// Return the mean number of members that sent a frame together.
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

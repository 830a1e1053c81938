// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CHANNEL_PREDICTOR_H
#define DMIMO_CHANNEL_PREDICTOR_H

#include "ns3/dmimo-precoder.h"

namespace ns3::dmimo::detail
{

/**
 * Predicts a user's channel from its last estimates.
 *
 * The prediction is h + b d, where d is the last step of the estimates. A b under 0 averages their
 * noise, and one over 0 follows the fading. It is learned from how each step foretold the next.
 */
class ChannelPredictor
{
  public:
    /// With a `memory` over 0, d is a running mean of the steps, in which the past has that weight.
    /// It then has less noise but lags more, which suits short frames.
    explicit ChannelPredictor(float memory = 0);
    /// Take the estimate from a frame's training at a time. @return the prediction for a later time
    NodeGains Predict(uint32_t frame, double timeS, NodeGains estimate, double laterS);

  private:
    float m_memory;
    uint32_t m_frame{0};
    double m_timeS{0};
    double m_stepS{0}; ///< that the last step took
    NodeGains m_last;
    NodeGains m_step;     ///< Empty unless the last two estimates are from frames in a row.
    double m_foretold{0}; ///< the mean product of two steps in a row
    double m_squared{0};  ///< the mean square of a step
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_CHANNEL_PREDICTOR_H

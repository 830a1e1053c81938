// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_PRECODER_H
#define DMIMO_DBS_PRECODER_H

#include "ns3/dmimo-dbs-messages.h"
#include "ns3/dmimo-ofdm.h"
#include "ns3/dmimo-samples.h"

#include <functional>

namespace ns3::dmimo::detail
{

/// Gives one node of a base station its weight on each subcarrier.
class DbsPrecoder
{
  public:
    virtual ~DbsPrecoder() = default;

    /// Take the feedback in a plan. `sequence` is this node's training in the frame that it is
    /// about.
    virtual void Learn(const DbsPlan& plan, const std::vector<Sample>& sequence) = 0;
    /// @return the weights for a planned frame that is to be sent by this request; none to stay
    /// silent
    virtual std::vector<Sample> GetWeights(const DbsPlan& plan, const OfdmTxRequest& request) = 0;
    /// Forget all channel estimates.
    virtual void Reset() = 0;
};

/// Phase-only weights, from this node's own correlation of the pilots that a user fed back.
class FeedbackPrecoder : public DbsPrecoder
{
  public:
    /// `denoise` says whether to use the denoising interpolator instead of the low-pass one.
    FeedbackPrecoder(OfdmFormat format,
                     uint32_t users,
                     uint32_t feedbackBits,
                     std::function<bool()> denoise);

    void Learn(const DbsPlan& plan, const std::vector<Sample>& sequence) override;
    std::vector<Sample> GetWeights(const DbsPlan& plan, const OfdmTxRequest& request) override;
    void Reset() override;

  private:
    struct Beam
    {
        std::optional<uint32_t> trainedFrame;
        std::vector<Sample> weights;
    };

    OfdmFormat m_format;
    uint32_t m_feedbackBits;
    std::function<bool()> m_denoise;
    std::vector<Beam> m_beams; ///< By user.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_PRECODER_H

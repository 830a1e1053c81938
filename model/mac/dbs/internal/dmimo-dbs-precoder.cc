// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-precoder.h"

#include "ns3/dmimo-wideband-training.h"

namespace ns3::dmimo::detail
{

FeedbackPrecoder::FeedbackPrecoder(OfdmFormat format,
                                   uint32_t users,
                                   uint32_t feedbackBits,
                                   std::function<bool()> denoise)
    : m_format(std::move(format)),
      m_feedbackBits(feedbackBits),
      m_denoise(std::move(denoise)),
      m_beams(users)
{
}

void
FeedbackPrecoder::Learn(const DbsPlan& plan, const std::vector<Sample>& sequence)
{
    const uint32_t spacing = m_format.GetPilotSpacing();
    const std::vector<Sample> pilots = CorrelateFeedback(plan.pilots,
                                                         m_feedbackBits,
                                                         m_format.GetSubcarriers() / spacing,
                                                         sequence);
    const auto interpolate = m_denoise() ? InterpolateDenoising : InterpolateLowPass;
    m_beams[plan.frame % m_beams.size()] = {plan.trainedFrame,
                                            ToPhaseWeights(interpolate(pilots, spacing))};
}

std::vector<Sample>
FeedbackPrecoder::GetWeights(const DbsPlan& plan, const OfdmTxRequest& /* request */)
{
    // Weights from other feedback than the other nodes' would have another common phase.
    const Beam& beam = m_beams[plan.frame % m_beams.size()];
    return beam.trainedFrame == plan.trainedFrame ? beam.weights : std::vector<Sample>();
}

void
FeedbackPrecoder::Reset()
{
    m_beams.assign(m_beams.size(), {});
}

} // namespace ns3::dmimo::detail

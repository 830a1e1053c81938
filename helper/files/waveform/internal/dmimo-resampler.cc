// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-resampler.h"

#include "ns3/abort.h"

#include <algorithm>
#include <soxr.h>

namespace ns3::dmimo::detail
{

Resampler::Resampler(double fromHz, double toHz)
    : m_fromHz(fromHz),
      m_toHz(toHz),
      m_filter(nullptr, soxr_delete),
      m_output(8192)
{
}

void
Resampler::Push(const Sample* samples, size_t count, const Sink& sink)
{
    if (!m_filter)
    {
        soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, SOXR_HI_PREC_CLOCK);
        quality.passband_end = 0.98;
        soxr_error_t error = nullptr;
        // I and Q are filtered as two channels.
        m_filter.reset(soxr_create(m_fromHz, m_toHz, 2, &error, nullptr, &quality, nullptr));
        NS_ABORT_MSG_IF(error, "Cannot resample: " << error);
    }
    // The filter would spread one damaged value over thousands of samples.
    std::vector<Sample> clean(samples, samples + count);
    std::replace_if(
        clean.begin(),
        clean.end(),
        [](Sample x) { return !(std::norm(x) < 1e10F); },
        Sample());
    if (count > 0)
    {
        Process(clean.data(), count, sink);
    }
}

void
Resampler::Finish(const Sink& sink)
{
    if (m_filter)
    {
        Process(nullptr, 0, sink);
        m_filter.reset();
    }
}

void
Resampler::Process(const Sample* samples, size_t count, const Sink& sink)
{
    for (size_t made = 1, done = 0; done < count || made > 0;)
    {
        size_t used = 0;
        const soxr_error_t error = soxr_process(m_filter.get(),
                                                samples + done,
                                                count - done,
                                                &used,
                                                m_output.data(),
                                                m_output.size(),
                                                &made);
        NS_ABORT_MSG_IF(error, "Cannot resample: " << error);
        done += used;
        if (made > 0)
        {
            sink(m_output.data(), made);
        }
    }
}

} // namespace ns3::dmimo::detail

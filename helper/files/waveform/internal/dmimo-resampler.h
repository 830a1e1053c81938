// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RESAMPLER_H
#define DMIMO_RESAMPLER_H

#include "ns3/dmimo-samples.h"

#include <functional>
#include <memory>

struct soxr;

namespace ns3::dmimo::detail
{

/**
 * Changes the rate of a run of samples by any ratio. The first output has the time of the first
 * input, and the band is flat up to 98% of the lower rate's.
 */
class Resampler
{
  public:
    using Sink = std::function<void(const Sample* samples, size_t count)>;

    Resampler(double fromHz, double toHz);

    /// Take the next samples, and pass on those that are ready. Values that are no numbers count as
    /// 0.
    void Push(const Sample* samples, size_t count, const Sink& sink);

    /// Pass on the rest of the run. Further samples start a new one.
    void Finish(const Sink& sink);

  private:
    void Process(const Sample* samples, size_t count, const Sink& sink);

    double m_fromHz;
    double m_toHz;
    std::unique_ptr<soxr, void (*)(soxr*)> m_filter; ///< null between runs
    std::vector<Sample> m_output;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RESAMPLER_H

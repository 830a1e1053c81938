// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SIMULATED_STREAM_H
#define DMIMO_SIMULATED_STREAM_H

#include "ns3/dmimo-sample-mixer.h"
#include "ns3/dmimo-simulated-radio.h"

#include <deque>
#include <set>

namespace ns3::dmimo
{

/// One band. Samples from `next` up to `stop` are owed to the receiver.
struct SimulatedRadio::Stream
{
    /// Noise is received for this long before a signal, as a running radio would have.
    static constexpr double LEAD_SYMBOLS = 40;

    /// A signal's last samples are handed over with this much more.
    static constexpr double TRAIL_SYMBOLS = 6;

    StreamSettings settings;
    SampleClock clock;
    detail::SampleMixer mixer;
    int64_t next{INT64_MIN / 2};
    int64_t stop{INT64_MIN / 2};
    int64_t lastWake{INT64_MIN / 2};
    bool listening{true};
    double processingGain{1};                   ///< Lowers the squelch.
    std::deque<Ptr<const Packet>> ofdmFrames{}; ///< the last that were listened to
    std::multiset<Instant> demands{};           ///< the true starts of those that are under way

    detail::FrequencySlot GetSlot() const
    {
        return {settings.carrierHz, settings.sampleRateHz};
    }

    bool IsIdle() const
    {
        return next >= stop - ToSamples(TRAIL_SYMBOLS) / 4;
    }

    void Forget(Instant before)
    {
        mixer.Forget(demands.empty() ? before : std::min(before, *demands.begin()));
    }

    int64_t ToSamples(double symbols) const
    {
        return std::ceil(symbols * settings.sampleRateHz / settings.symbolRateHz);
    }

    bool Covers(const detail::FrequencySlot& slot) const
    {
        return listening && slot.ShareIn(GetSlot()) > 0;
    }
};

} // namespace ns3::dmimo

#endif // DMIMO_SIMULATED_STREAM_H

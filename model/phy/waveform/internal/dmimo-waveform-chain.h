// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_WAVEFORM_CHAIN_H
#define DMIMO_WAVEFORM_CHAIN_H

#include "ns3/dmimo-frame-receiver.h"
#include "ns3/dmimo-ofdm-scanner.h"
#include "ns3/dmimo-ook-modem.h"
#include "ns3/dmimo-waveform-phy.h"

#include <list>

namespace ns3::dmimo
{

/// The state of one band.
struct WaveformPhy::Chain
{
    /// The samples during which this radio sends a frame.
    struct Sending
    {
        int64_t first;
        int64_t end;
        Ptr<const Packet> frame;
    };

    /// Samples that are wanted as they are.
    struct Stretch
    {
        int64_t first;
        std::vector<Sample> samples;
        size_t filled;
    };

    struct OfdmSearch
    {
        OfdmRxRequest request;
        OfdmCallback found;
        detail::OfdmScanner scanner;
    };

    StreamSettings stream;
    std::unique_ptr<detail::FrameReceiver> receiver; ///< only for a ModemMode
    std::unique_ptr<detail::OokReceiver> keyed;      ///< only for on-off keying
    std::vector<Sending> sendings{}; ///< in order of time, until the received samples pass them
    int64_t busyUntil{0};            ///< the end of the last one passed, or of being off
    bool listening{true};
    std::list<Stretch> stretches{};
    std::unique_ptr<OfdmSearch> search{};

    /// Copy received samples into the stretches that want them.
    void Collect(int64_t index, const Sample* samples, int64_t count);

    int64_t ToIndex(Instant local) const
    {
        return SampleClock(stream.sampleRateHz).ToPlace(local).index;
    }
};

} // namespace ns3::dmimo

#endif // DMIMO_WAVEFORM_CHAIN_H

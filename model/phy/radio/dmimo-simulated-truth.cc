// SPDX-License-Identifier: GPL-2.0-or-later

// The part of SimulatedRadio that knows what was sent: for traces, and to hand on packets' tags.

#include "ns3/dmimo-ofdm-air.h"
#include "ns3/dmimo-ofdm.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-simulated-stream.h"

#include <algorithm>

namespace ns3::dmimo
{

using namespace detail;

void
SimulatedRadio::TraceDemand(uint32_t number, Instant from, Instant to)
{
    if (!m_on)
    {
        return;
    }
    const Stream& stream = GetStream(number);
    const FrequencySlot symbols{stream.settings.carrierHz, stream.settings.symbolRateHz};
    TracePilot(number,
               symbols,
               stream.mixer.GetArrivals(),
               from.PlusSeconds(to.SecondsSince(from) / 2));
}

void
SimulatedRadio::ExpectOfdm(const OfdmRxRequest& request, int64_t index, int64_t count)
{
    constexpr size_t KEPT_FRAMES = 32; // a base station combines a frame's bursts at its end
    Stream& stream = GetStream(request.band);
    const Instant from = GetOscillator().ToTrue(stream.clock.ToInstant(index));
    const Instant to = GetOscillator().ToTrue(stream.clock.ToInstant(index + count));
    Post(to.Ceil(), [this, &stream, request, from, to] {
        const OfdmAir air(stream.mixer.GetArrivals(),
                          stream.settings.carrierHz,
                          request.sequence,
                          from,
                          to.PlusSeconds(-request.format.GetDurationS()),
                          GetNoiseW(1),
                          request.stream);
        if (m_on && !air.GetSenders().empty())
        {
            stream.ofdmFrames.push_front(air.GetSenders().front().emission->frame);
            stream.ofdmFrames.resize(std::min(stream.ofdmFrames.size(), +KEPT_FRAMES));
            TraceOfdm(request.band, air);
        }
    });
}

Ptr<const Packet>
SimulatedRadio::MakePacket(uint32_t stream, const std::vector<uint8_t>& bytes) const
{
    std::vector<uint8_t> sent(bytes.size());
    const auto matches = [&](const Ptr<const Emission>& emission) {
        const Ptr<const Packet>& frame = emission->frame;
        return frame && frame->GetSize() == sent.size() &&
               frame->CopyData(sent.data(), sent.size()) == sent.size() && sent == bytes;
    };
    for (const Arrival& arrival : GetStream(stream).mixer.GetArrivals())
    {
        const std::vector<Ptr<Emission>>& parts = arrival.emission->parts;
        const auto part = std::find_if(parts.begin(), parts.end(), matches);
        if (part != parts.end() || matches(arrival.emission))
        {
            return part != parts.end() ? (*part)->frame : arrival.emission->frame;
        }
    }
    return SampleRadio::MakePacket(stream, bytes);
}

Ptr<const Packet>
SimulatedRadio::MakeBlock(uint32_t stream, const std::vector<uint8_t>& bytes, uint32_t offset) const
{
    std::vector<uint8_t> sent(bytes.size());
    for (const Ptr<const Packet>& frame : GetStream(stream).ofdmFrames)
    {
        const Ptr<Packet> block = offset + sent.size() <= frame->GetSize()
                                      ? frame->CreateFragment(offset, sent.size())
                                      : nullptr;
        if (block && block->CopyData(sent.data(), sent.size()) == sent.size() && sent == bytes)
        {
            return block;
        }
        // The receiver does not know where a later stream starts, or a block that it has combined.
        const std::vector<uint8_t> all = ToBytes(*frame);
        const auto place = std::search(all.begin() + std::min<size_t>(offset, all.size()),
                                       all.end(),
                                       bytes.begin(),
                                       bytes.end());
        if (place != all.end())
        {
            return frame->CreateFragment(place - all.begin(), bytes.size());
        }
    }
    return detail::ToPacket(bytes);
}

} // namespace ns3::dmimo

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-chunk-receiver.h"

#include "ns3/dmimo-net-device.h"

#include "ns3/ethernet-header.h"

#include <utility>

namespace ns3::dmimo::detail
{

std::vector<ChunkReceiver::Output>
ChunkReceiver::Take(Mac48Address origin, const ChunkInfo& chunk, Ptr<Packet> pieces)
{
    Origin& state = m_origins.Touch(origin);
    if (state.sequence == chunk.sequence)
    {
        return {{pieces, DropReason::DUPLICATE}};
    }
    std::vector<Output> outputs;
    const bool follows = state.sequence == static_cast<uint16_t>(chunk.sequence - 1);
    state.sequence = chunk.sequence;
    Ptr<Packet> begun = std::exchange(state.unfinished, nullptr);
    if (begun && !(follows && chunk.continues))
    {
        outputs.push_back({std::exchange(begun, nullptr), DropReason::CUT_OFF});
    }

    const uint32_t smallest = EthernetHeader(false).GetSerializedSize();
    uint32_t offset = 0;
    for (size_t i = 0; i < chunk.pieces.size(); offset += chunk.pieces[i++])
    {
        Ptr<Packet> frame = pieces->CreateFragment(offset, chunk.pieces[i]);
        if (i == 0 && chunk.continues)
        {
            if (!begun)
            {
                outputs.push_back({frame, DropReason::CUT_OFF});
                continue;
            }
            Append(begun, frame);
            frame = begun;
        }
        const bool unfinished = chunk.unfinished && i + 1 == chunk.pieces.size();
        if (frame->GetSize() > smallest + DmimoNetDevice::MAX_MTU ||
            (!unfinished && frame->GetSize() < smallest))
        {
            outputs.push_back({frame, DropReason::MALFORMED});
        }
        else if (unfinished)
        {
            state.unfinished = frame;
        }
        else
        {
            outputs.push_back({frame, std::nullopt});
        }
    }
    return outputs;
}

} // namespace ns3::dmimo::detail

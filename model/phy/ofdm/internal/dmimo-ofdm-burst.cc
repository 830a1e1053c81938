// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-burst.h"

#include "ns3/dmimo-packet-bytes.h"

namespace ns3::dmimo::detail
{

double
GetLeastSnr(const OfdmRxRequest& request)
{
    return std::max(request.leastSnr,
                    OFDM_HOPELESS_SHARE * OFDM_SEARCH_SNR / OfdmGrid::SYNC_SYMBOLS /
                        request.format.GetSubcarriers());
}

double
GetStreamPower(const OfdmStream& stream)
{
    return !stream.frame ? 0 : stream.weights.empty() ? 1 : MeanPower(stream.weights);
}

OfdmBurst::OfdmBurst(const OfdmTxRequest& request)
    : signal(std::make_shared<OfdmSignal>(OfdmSignal{request.format.GetGrid(),
                                                     request.sequence,
                                                     {},
                                                     request.training,
                                                     request.trainingDelayS}))
{
    for (const OfdmStream& stream : request.streams)
    {
        OfdmSignal::Stream& sent = signal->streams.emplace_back();
        if (!stream.frame)
        {
            continue;
        }
        sent = {bytes ? bytes->GetSize() : 0,
                stream.frame->GetSize(),
                stream.weights,
                HashBytes(*stream.frame),
                GetStreamPower(stream)};
        if (bytes)
        {
            Ptr<Packet> joined = bytes->Copy();
            Append(joined, stream.frame);
            bytes = joined;
        }
        else
        {
            bytes = stream.frame;
        }
    }
    bytes = bytes ? bytes : Ptr<const Packet>(Create<Packet>());
}

} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

// The part of WaveformPhy that handles on-off keyed bands.

#include "ns3/dmimo-make-burst.h"
#include "ns3/dmimo-ook-mode.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-waveform-chain.h"

namespace ns3::dmimo
{

using namespace detail;

void
WaveformPhy::TransmitKeyed(const TxRequest& request, const OokMode& mode)
{
    mode.GetDuration(request.frame->GetSize()); // refuses one that is too long
    const StreamSettings& stream = GetChain(request.band).stream;
    const SampleClock::Place place = SampleClock(stream.sampleRateHz).ToPlace(request.start);
    const std::shared_ptr<const OokFormat> format = mode.GetFormat();
    const std::vector<Sample> plain =
        ModulateOok(*format, format->Encode(ToBytes(*request.frame)), request.turn, place.fraction);
    const double radPerSample = TWO_PI * request.correctionHz / stream.sampleRateHz;
    Burst burst =
        MakeBurst(request.band, request.frame, place, plain, request.weight, radPerSample);
    burst.correctionHz = request.correctionHz;
    Send(std::move(burst));
}

void
WaveformPhy::HearKeyed(uint32_t band, const SampleBlock* block, DropReason cutBy)
{
    const Chain& chain = *m_chains[band];
    for (const OokReceiver::Event& event :
         block ? chain.keyed->Push(block->index, block->samples, block->count)
               : chain.keyed->Interrupt())
    {
        const Instant arrival =
            SampleClock(chain.stream.sampleRateHz).ToInstant(event.origin, event.start);
        if (event.kind == OokReceiver::Event::HEAD)
        {
            GetRadio().Defer([this, report = BitReport{band, arrival, event.head.decisions}] {
                NotifyBits(report);
            });
        }
        else if (event.kind == OokReceiver::Event::DECODED)
        {
            const double signal = std::max(event.power - event.head.noise, 0.0);
            RxReport report{GetRadio().MakePacket(band, event.bytes),
                            band,
                            {{0,
                              arrival,
                              NAN,
                              NAN,
                              arrival,
                              signal * GetRadio().GetFullScaleW(),
                              signal / event.head.noise}}};
            GetRadio().Defer([this, report = std::move(report)] { NotifyReceive(report); });
        }
        else
        {
            const DropReason reason =
                event.kind == OokReceiver::Event::CORRUPT ? DropReason::BIT_ERRORS : cutBy;
            GetRadio().Defer([this, length = event.head.length.value_or(0), reason] {
                NotifyDrop(Create<Packet>(length), reason);
            });
        }
    }
}

} // namespace ns3::dmimo

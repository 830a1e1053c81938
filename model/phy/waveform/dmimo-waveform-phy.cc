// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-waveform-phy.h"

#include "ns3/dmimo-branch-estimates.h"
#include "ns3/dmimo-make-burst.h"
#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-ofdm-mode.h"
#include "ns3/dmimo-ook-mode.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-waveform-chain.h"

#include "ns3/abort.h"
#include "ns3/log.h"
#include "ns3/pointer.h"

#include <algorithm>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoWaveformPhy");

using namespace detail;

NS_OBJECT_ENSURE_REGISTERED(WaveformPhy);

TypeId
WaveformPhy::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::WaveformPhy")
                            .SetParent<Phy>()
                            .SetGroupName("Dmimo")
                            .AddConstructor<WaveformPhy>()
                            .AddAttribute("Radio",
                                          "The radio that sends and receives the samples",
                                          PointerValue(),
                                          MakePointerAccessor(&WaveformPhy::m_radio),
                                          MakePointerChecker<SampleRadio>());
    return tid;
}

WaveformPhy::WaveformPhy() = default;

WaveformPhy::~WaveformPhy() = default;

void
WaveformPhy::DoInitialize()
{
    GetChain(0);
    Phy::DoInitialize();
}

void
WaveformPhy::DoDispose()
{
    if (m_radio)
    {
        m_radio->Dispose();
    }
    m_radio = nullptr;
    m_chains.clear();
    Phy::DoDispose();
}

SampleRadio&
WaveformPhy::GetRadio() const
{
    NS_ABORT_MSG_UNLESS(m_radio, "A WaveformPhy needs a Radio");
    return *m_radio;
}

WaveformPhy::Chain&
WaveformPhy::GetChain(uint32_t band)
{
    if (m_chains.empty())
    {
        GetRadio().SetReceiveCallback(MakeCallback(&WaveformPhy::OnSamples, this));
        GetRadio().SetFailureCallback(MakeCallback(&WaveformPhy::OnFailure, this));
    }
    for (uint32_t next = m_chains.size(); next < GetBandCount(); ++next)
    {
        const auto modem = DynamicCast<const ModemMode>(GetMode(next));
        const auto ofdm = DynamicCast<const OfdmMode>(GetMode(next));
        const auto ook = DynamicCast<const OokMode>(GetMode(next));
        NS_ABORT_MSG_UNLESS(modem || ofdm || ook, "The mode of band " << next << " has no modem");
        const ModeShape shape = GetMode(next)->GetShape();
        const StreamSettings stream{GetCarrierHz(next),
                                    modem  ? modem->GetSampleRateHz()
                                    : ofdm ? ofdm->GetSampleRateHz()
                                           : ook->GetSampleRateHz(),
                                    shape.symbolRateHz,
                                    shape.GetWidthHz()};
        NS_ABORT_MSG_IF(GetRadio().Open(stream) != next, "A WaveformPhy needs a radio of its own");
        const double carrier = stream.carrierHz / stream.sampleRateHz;
        m_chains.push_back(std::make_unique<Chain>(Chain{
            stream,
            modem ? std::make_unique<FrameReceiver>(modem->GetModemSettings(), carrier) : nullptr,
            ook ? std::make_unique<OokReceiver>(ook->GetFormat()) : nullptr}));
    }
    NS_ABORT_MSG_IF(m_chains.at(band)->stream.carrierHz != GetCarrierHz(band),
                    "A WaveformPhy cannot be retuned once it runs");
    return *m_chains[band];
}

Instant
WaveformPhy::Now() const
{
    return GetRadio().Now();
}

EventId
WaveformPhy::ScheduleAt(Instant time, std::function<void()> function)
{
    return GetRadio().ScheduleAt(time, std::move(function));
}

int64_t
WaveformPhy::AssignStreams(int64_t stream)
{
    return GetRadio().AssignStreams(stream);
}

void
WaveformPhy::DoTransmit(const TxRequest& request)
{
    Chain& chain = GetChain(request.band);
    const StreamSettings& stream = chain.stream;
    if (const auto ook = DynamicCast<const OokMode>(GetMode(request.band)))
    {
        TransmitKeyed(request, *ook);
        return;
    }
    NS_ABORT_MSG_UNLESS(chain.receiver, "An OFDM band takes no plain frames");
    const Modem& modem = chain.receiver->GetModem();
    const ModemSettings& settings = modem.GetSettings();
    const Bytes bytes = ToBytes(*request.frame);

    // A correction stands for another oscillator's rate, so it moves the symbol clock as well.
    const SampleClock::Place place = SampleClock(stream.sampleRateHz).ToPlace(request.start);
    const Timing timing{place.fraction, StretchFor(request.correctionHz / stream.carrierHz)};
    const std::vector<Sample> plain =
        modem.Modulate(EncodeFrame(settings, bytes), request.diversityChannel, place.index, timing);
    const double radPerSample = TWO_PI * request.correctionHz / stream.sampleRateHz *
                                GetCentreRatio(settings, stream, request.diversityChannel);

    Burst burst =
        MakeBurst(request.band, request.frame, place, plain, request.weight, radPerSample);
    burst.diversityChannel = request.diversityChannel;
    burst.correctionHz = request.correctionHz;
    burst.centreHz = settings.GetCentre(request.diversityChannel) * stream.symbolRateHz;
    burst.widthHz = GetMode(request.band)->GetShape().channelWidthHz;
    Send(std::move(burst));
}

void
WaveformPhy::Send(Burst burst)
{
    // In silence no samples come to pass the earlier ones.
    Poll(burst.stream);
    Chain& chain = GetChain(burst.stream);
    const auto later = std::find_if(chain.sendings.begin(),
                                    chain.sendings.end(),
                                    [&](const auto& s) { return s.first > burst.index; });
    chain.sendings.insert(
        later,
        {burst.index, burst.index + static_cast<int64_t>(burst.samples.size()), burst.frame});
    GetRadio().Transmit(std::move(burst));
}

void
WaveformPhy::DoListen(uint32_t band)
{
    Chain& chain = GetChain(band);
    if (!IsListening(band))
    {
        GetRadio().Poll(band);
        Interrupt(band, DropReason::CUT_OFF);
    }
    chain.listening = IsListening(band);
    chain.busyUntil = std::max(chain.busyUntil, chain.ToIndex(Now()));
    GetRadio().SetListening(band, chain.listening);
}

int64_t
WaveformPhy::Poll(uint32_t band)
{
    Chain& chain = GetChain(band);
    GetRadio().Poll(band);
    const int64_t now = chain.ToIndex(Now());
    // A second is longer than any radio holds samples back.
    const auto old = static_cast<int64_t>(now - chain.stream.sampleRateHz);
    while (!chain.sendings.empty() && chain.sendings.front().end < old)
    {
        Interrupt(band, DropReason::HALF_DUPLEX);
        chain.busyUntil = std::max(chain.busyUntil, chain.sendings.front().end);
        chain.sendings.erase(chain.sendings.begin());
    }
    return now;
}

void
WaveformPhy::OnSamples(const SampleBlock& block)
{
    Chain& chain = *m_chains.at(block.stream);
    const int64_t end = block.index + static_cast<int64_t>(block.count);
    int64_t from = block.index;
    const auto push = [&](int64_t until) {
        if (from < until && chain.listening)
        {
            const Sample* samples = block.samples + (from - block.index);
            if (chain.receiver)
            {
                Report(block.stream,
                       chain.receiver->Push(from, samples, until - from),
                       DropReason::CUT_OFF);
            }
            const SampleBlock part{block.stream, from, samples, static_cast<size_t>(until - from)};
            if (chain.keyed)
            {
                HearKeyed(block.stream, &part, DropReason::CUT_OFF);
            }
            chain.Collect(from, samples, until - from);
            if (chain.search)
            {
                ScanOfdm(part);
            }
        }
    };
    // The radio's own frames are cut out of the stream.
    while (!chain.sendings.empty() && chain.sendings.front().first < end)
    {
        const Chain::Sending& sending = chain.sendings.front();
        push(sending.first);
        Interrupt(block.stream, DropReason::HALF_DUPLEX);
        from = std::max(from, sending.end);
        if (sending.end > end)
        {
            break;
        }
        chain.busyUntil = std::max(chain.busyUntil, sending.end);
        chain.sendings.erase(chain.sendings.begin());
    }
    push(end);
}

void
WaveformPhy::OnFailure(uint32_t band, Ptr<const Packet> frame, DropReason reason)
{
    // Of equal frames it is the last one begun that failed.
    Chain& chain = *m_chains.at(band);
    const int64_t now = chain.ToIndex(Now());
    const auto failed =
        std::find_if(chain.sendings.rbegin(), chain.sendings.rend(), [&](const auto& s) {
            return s.frame == frame && s.first <= now + 1;
        });
    if (failed != chain.sendings.rend())
    {
        chain.sendings.erase(failed.base() - 1);
    }
    NotifyDrop(frame, reason);
}

void
WaveformPhy::Interrupt(uint32_t band, DropReason reason)
{
    const Chain& chain = *m_chains[band];
    if (chain.receiver)
    {
        Report(band, chain.receiver->Interrupt(), reason);
    }
    if (chain.keyed)
    {
        HearKeyed(band, nullptr, reason);
    }
}

void
WaveformPhy::Report(uint32_t band, const std::vector<Reception>& frames, DropReason cutBy)
{
    const Chain& chain = *m_chains[band];
    for (const Reception& frame : frames)
    {
        NS_LOG_DEBUG("Found a frame in band "
                     << band << ", which "
                     << (frame.outcome == Reception::DECODED ? "decodes" : "fails"));
        // Deferred, because samples also come in while the MAC asks about the carrier.
        if (frame.outcome == Reception::DECODED)
        {
            RxReport report{GetRadio().MakePacket(band, frame.bytes),
                            band,
                            ToEstimates(frame,
                                        chain.receiver->GetModem().GetSettings(),
                                        chain.stream,
                                        GetRadio().GetFullScaleW())};
            GetRadio().Defer([this, report = std::move(report)] { NotifyReceive(report); });
            continue;
        }
        const DropReason reason = frame.outcome == Reception::CORRUPT     ? DropReason::BIT_ERRORS
                                  : frame.outcome == Reception::DISPLACED ? DropReason::RX_BUSY
                                                                          : cutBy;
        GetRadio().Defer(
            [this, length = frame.length, reason] { NotifyDrop(Create<Packet>(length), reason); });
    }
}

Time
WaveformPhy::GetLatency(uint32_t band)
{
    GetChain(band);
    return GetRadio().GetLatency(band);
}

Time
WaveformPhy::GetIdleTime(uint32_t band)
{
    const int64_t now = Poll(band);
    const Chain& chain = GetChain(band);
    int64_t busyUntil =
        std::max(chain.busyUntil, chain.receiver ? chain.receiver->GetBusyUntil().value_or(0) : 0);
    for (const Chain::Sending& sending : chain.sendings)
    {
        busyUntil = sending.first <= now ? std::max(busyUntil, sending.end) : busyUntil;
    }
    return IsOn() && chain.listening
               ? Seconds(std::max<int64_t>(now - busyUntil, 0) / chain.stream.sampleRateHz)
               : Time();
}

void
WaveformPhy::DoSwitch(bool on)
{
    GetRadio().SetOn(on);
    for (uint32_t band = 0; band < GetBandCount(); ++band)
    {
        Chain& chain = GetChain(band);
        Interrupt(band, DropReason::RADIO_OFF);
        chain.busyUntil = chain.ToIndex(Now());
    }
}

} // namespace ns3::dmimo

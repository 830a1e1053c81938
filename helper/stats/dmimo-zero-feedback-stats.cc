// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-zero-feedback-stats.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-ook-mode.h"
#include "ns3/dmimo-truth.h"
#include "ns3/dmimo-zero-feedback-mac.h"

#include "ns3/mobility-model.h"

#include <algorithm>
#include <deque>

namespace ns3::dmimo
{

using namespace detail;

void
ZeroFeedbackStats::Watch(const NetDeviceContainer& devices)
{
    // The latest frames: when each reaches the sink, its bits, and its place in m_frames.
    struct Sent
    {
        Instant arrival;
        OokFormat::Bits bits;
        size_t place;
    };

    const auto recent = std::make_shared<std::deque<Sent>>();
    const Ptr<Phy> phy = GetMac<ZeroFeedbackMac>(devices.Get(0))->GetPhy();
    const auto mode = DynamicCast<const OokMode>(phy->GetMode(0));
    const std::shared_ptr<const OokFormat> format = mode->GetFormat();
    const Node* sink = PeekPointer(devices.Get(0)->GetNode());
    const auto find = [recent,
                       withinS = 8 * mode->GetSlotS() * format->settings.link.slots](Instant time) {
        return std::find_if(recent->begin(), recent->end(), [&](const Sent& sent) {
            return std::abs(sent.arrival.SecondsSince(time)) < withinS;
        });
    };
    const double speedMps = GetRadioChannel(devices.Get(0))->GetSpeedMps();
    const auto onSend = [this, recent, format, sink, find, speedMps](const TxTruth& truth) {
        if (truth.band != 0)
        {
            return;
        }
        const Instant arrival = truth.start.PlusSeconds(
            CalculateDistance(truth.position, sink->GetObject<MobilityModel>()->GetPosition()) /
            speedMps);
        if (find(arrival) == recent->end())
        {
            recent->push_front(
                {arrival, format->EncodeHeader(truth.frame->GetSize()), m_frames.size()});
            recent->resize(std::min<size_t>(recent->size(), 8));
            m_frames.push_back({BITS_PER_FRAME / 2, 0, false});
        }
        ++m_frames[find(arrival)->place].senders;
    };
    const auto onBits = [this, recent, sink, find](const BitReport& report) {
        const auto sent = find(sink->GetObject<Oscillator>()->ToTrue(report.arrival));
        if (sent == recent->end())
        {
            return;
        }
        Frame& frame = m_frames[sent->place];
        frame = {0, frame.senders, true};
        std::array<uint32_t, 2> taken{};
        for (size_t i = 0; i < sent->bits.size(); ++i)
        {
            frame.errors +=
                ++taken[sent->bits[i]] <= BITS_PER_FRAME / 2 && report.decisions[i] != sent->bits[i]
                    ? 1
                    : 0;
        }
    };
    phy->TraceConnectWithoutContext("Bits", Callback<void, const BitReport&>(onBits));
    for (uint32_t i = 1; i < devices.GetN(); ++i)
    {
        WatchTruth(devices.Get(i), "TxBegin", Callback<void, const TxTruth&>(onSend));
    }
}

uint64_t
ZeroFeedbackStats::GetBits() const
{
    return BITS_PER_FRAME * m_frames.size();
}

RunningMean
ZeroFeedbackStats::GetErrorRates() const
{
    RunningMean rates;
    for (const Frame& frame : m_frames)
    {
        rates.Add(1.0 * frame.errors / BITS_PER_FRAME);
    }
    return rates;
}

uint64_t
ZeroFeedbackStats::GetErroredFrames() const
{
    return std::count_if(m_frames.begin(), m_frames.end(), [](const Frame& frame) {
        return frame.errors > 0;
    });
}

double
ZeroFeedbackStats::GetFoundShare() const
{
    RunningMean found;
    for (const Frame& frame : m_frames)
    {
        found.Add(frame.found ? 1 : 0);
    }
    return found.GetMean();
}

double
ZeroFeedbackStats::GetMeanSenders() const
{
    RunningMean senders;
    for (const Frame& frame : m_frames)
    {
        senders.Add(frame.senders);
    }
    return senders.GetMean();
}

} // namespace ns3::dmimo

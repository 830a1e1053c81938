// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-zero-feedback-helper.h"

#include "ns3/dmimo-factory.h"
#include "ns3/dmimo-find-radio.h"
#include "ns3/dmimo-ook-mode.h"
#include "ns3/dmimo-truth.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-zero-feedback-mac.h"

#include "ns3/mobility-model.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <algorithm>
#include <deque>

namespace ns3::dmimo
{

using namespace detail;

ZeroFeedbackHelper::ZeroFeedbackHelper()
    : DeviceHelper("ns3::dmimo::ZeroFeedbackMac")
{
    SetMode("ns3::dmimo::OokMode");
    SetLocalMode("ns3::dmimo::GmskMode", "SymbolRateHz", DoubleValue(2e6));
}

void
ZeroFeedbackHelper::SetLocalCarrier(double carrierHz)
{
    m_localHz = carrierHz;
}

void
ZeroFeedbackHelper::AddBands(Phy& phy) const
{
    const Ptr<Mode> mode = CreateChecked<Mode>(m_localMode);
    const double neededHz =
        (phy.GetMode(0)->GetShape().GetWidthHz() + mode->GetShape().GetWidthHz()) / 2;
    phy.AddBand(m_localHz.value_or(phy.GetCarrierHz(0) + 5 * neededHz), mode);
    const double apartHz = std::abs(phy.GetCarrierHz(1) - phy.GetCarrierHz(0));
    NS_ABORT_MSG_IF(apartHz > 0 && apartHz < neededHz, "The local band overlaps the long link's");
}

NetDeviceContainer
ZeroFeedbackHelper::Install(Ptr<Node> sink, const NodeContainer& members) const
{
    NS_ABORT_MSG_IF(members.GetN() == 0 || members.GetN() > 1024,
                    "A cluster has 1 to 1,024 members");
    NetDeviceContainer devices = DeviceHelper::Install({sink, members});
    for (uint32_t i = 0; i < devices.GetN(); ++i)
    {
        const Ptr<Mac> mac = GetMac<ZeroFeedbackMac>(devices.Get(i));
        mac->SetAttribute("Role", StringValue(i == 0 ? "sink" : "member"));
        mac->SetAttribute("Index", UintegerValue(std::max(i, 1U) - 1));
        mac->SetAttribute("Members", UintegerValue(members.GetN()));
        const Ptr<Mode> mode = ConstCast<Mode>(mac->GetPhy()->GetMode(0));
        UintegerValue nodes;
        if (mode->GetAttributeFailSafe("Nodes", nodes) && nodes.Get() == 0)
        {
            mode->SetAttribute("Nodes", UintegerValue(members.GetN()));
        }
    }
    // This sink finds frames far under the noise, where a simulated radio makes no samples by
    // default.
    FindRadio(*DynamicCast<DmimoNetDevice>(devices.Get(0)))
        ->SetAttributeFailSafe("SquelchDb", DoubleValue(-40));
    return devices;
}

Time
ZeroFeedbackHelper::GetPacketTime(Ptr<NetDevice> member, uint32_t bytes)
{
    return GetMac<ZeroFeedbackMac>(member)->GetPacketTime(bytes + 14);
}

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
    const auto onSend = [this, recent, format, sink, find](const TxTruth& truth) {
        if (truth.band != 0)
        {
            return;
        }
        const Instant arrival = truth.start.PlusSeconds(
            CalculateDistance(truth.position, sink->GetObject<MobilityModel>()->GetPosition()) /
            SPEED_OF_LIGHT_MPS);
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
        FindRadio(*DynamicCast<DmimoNetDevice>(devices.Get(i)))
            ->TraceConnectWithoutContext("TxBegin", Callback<void, const TxTruth&>(onSend));
    }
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

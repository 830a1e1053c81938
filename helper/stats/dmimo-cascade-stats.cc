// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-cascade-stats.h"

#include "ns3/dmimo-coherent-channel.h"
#include "ns3/dmimo-device-parts.h"

#include "ns3/abort.h"

namespace ns3::dmimo
{

namespace
{

Vector
Centre(const std::vector<TxTruth>& senders)
{
    const auto count = static_cast<double>(senders.size());
    Vector centre;
    for (const TxTruth& sender : senders)
    {
        const Vector& at = sender.position;
        centre = centre + Vector(at.x / count, at.y / count, at.z / count);
    }
    return centre;
}

CascadeStats::Errors
Summarize(const RunningMean& errors, CascadeStats::Means& means)
{
    const auto count = static_cast<double>(errors.GetCount());
    double absoluteVar = errors.GetMean() * errors.GetMean();
    if (count > 1)
    {
        absoluteVar += errors.GetVar() * (count - 1) / count;
        means.spreadVar.Add(errors.GetVar());
    }
    means.absoluteVar.Add(absoluteVar);
    return {errors.GetVar(), absoluteVar};
}

} // namespace

void
CascadeStats::Watch(const NetDeviceContainer& devices)
{
    for (uint32_t i = 0; i < devices.GetN(); ++i)
    {
        const auto device = DynamicCast<DmimoNetDevice>(devices.Get(i));
        const auto mac = device ? DynamicCast<CascadeMac>(device->GetMac()) : nullptr;
        NS_ABORT_MSG_UNLESS(mac, "CascadeStats: device " << i << " has no CascadeMac");
        const bool connected = detail::FindRadio(*device)->TraceConnectWithoutContext(
            "TxBegin",
            Callback<void, const TxTruth&>(
                [this, sender = PeekPointer(device)](const TxTruth& truth) {
                    OnTransmit(sender, truth);
                }));
        NS_ABORT_MSG_UNLESS(connected, "CascadeStats: device " << i << " is not simulated");
    }
}

void
CascadeStats::SetSampleCallback(std::function<void(const Sample&)> callback)
{
    m_callback = std::move(callback);
}

void
CascadeStats::OnTransmit(const DmimoNetDevice* device, const TxTruth& truth)
{
    const std::optional<CascadeHeader> header = CascadeHeader::Peek(*truth.frame);
    if (!header || header->isAck)
    {
        return;
    }
    Flood& flood = m_open[header->origin];
    if (header->hop == 0)
    {
        Count(flood);
        const auto mac = DynamicCast<CascadeMac>(device->GetMac());
        const double speedMps =
            DynamicCast<CoherentChannel>(device->GetRadioChannel())->GetSpeedMps();
        const double hopS = mac->GetHopTime(truth.frame->GetSize()).GetSeconds();
        flood = {*header, hopS / (1 + truth.oscillatorError), speedMps, {{truth}}};
    }
    else if (!flood.hops.empty() && header->sequence == flood.header.sequence &&
             header->attempt == flood.header.attempt)
    {
        flood.hops.resize(std::max<size_t>(flood.hops.size(), header->hop + 1));
        flood.hops[header->hop].push_back(truth);
    }
}

void
CascadeStats::Count(const Flood& flood)
{
    double pathM = 0;
    // A hop with no watched sender breaks the path, and with it the reference for later ones.
    for (uint32_t hop = 1; hop < flood.hops.size() && !flood.hops[hop].empty(); ++hop)
    {
        const TxTruth& source = flood.hops.front().front();
        pathM += CalculateDistance(Centre(flood.hops[hop - 1]), Centre(flood.hops[hop]));
        const double dueS = hop * flood.hopS + pathM / flood.speedMps;
        RunningMean timeS;
        RunningMean frequencyHz;
        for (const TxTruth& relay : flood.hops[hop])
        {
            timeS.Add(relay.start.SecondsSince(source.start) - dueS);
            frequencyHz.Add(relay.offsetHz - source.offsetHz);
        }

        m_hops.resize(std::max<size_t>(m_hops.size(), hop + 1));
        const Sample sample{hop,
                            static_cast<uint32_t>(timeS.GetCount()),
                            Summarize(timeS, m_hops[hop].time),
                            Summarize(frequencyHz, m_hops[hop].frequency)};
        m_hops[hop].senders.Add(sample.senders);
        if (m_callback)
        {
            m_callback(sample);
        }
    }
}

void
CascadeStats::Flush()
{
    for (const auto& [origin, flood] : m_open)
    {
        Count(flood);
    }
    m_open.clear();
}

CascadeStats::Hop
CascadeStats::GetHop(uint32_t hop) const
{
    return hop < m_hops.size() ? m_hops[hop] : Hop();
}

} // namespace ns3::dmimo

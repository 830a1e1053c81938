// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-sample-radio.h"

#include "ns3/dmimo-packet-bytes.h"

namespace ns3::dmimo
{

NS_OBJECT_ENSURE_REGISTERED(SampleRadio);

TypeId
SampleRadio::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::SampleRadio")
                            .SetParent<Object>()
                            .SetGroupName("Dmimo")
                            .AddTraceSource("Samples",
                                            "A block of samples was received",
                                            MakeTraceSourceAccessor(&SampleRadio::m_samplesTrace),
                                            "ns3::dmimo::SampleRadio::BlockTracedCallback");
    return tid;
}

void
SampleRadio::Introduce(uint32_t /* node */, Time /* turnaround */)
{
}

void
SampleRadio::SetListening(uint32_t /* stream */, bool /* listening */)
{
}

void
SampleRadio::SetProcessingGain(uint32_t /* stream */, double /* gain */)
{
}

void
SampleRadio::Demand(uint32_t /* stream */,
                    int64_t /* index */,
                    int64_t /* count */,
                    bool /* pilot */)
{
}

void
SampleRadio::ExpectOfdm(const OfdmRxRequest& /* request */,
                        int64_t /* index */,
                        int64_t /* count */)
{
}

double
SampleRadio::GetTxFullScaleW() const
{
    return GetFullScaleW();
}

Ptr<const Packet>
SampleRadio::MakePacket(uint32_t /* stream */, const std::vector<uint8_t>& bytes) const
{
    return detail::ToPacket(bytes);
}

Ptr<const Packet>
SampleRadio::MakeBlock(uint32_t /* stream */,
                       const std::vector<uint8_t>& bytes,
                       uint32_t /* offset */) const
{
    return detail::ToPacket(bytes);
}

void
SampleRadio::SetReceiveCallback(Callback<void, const SampleBlock&> callback)
{
    m_receive = callback;
}

void
SampleRadio::SetFailureCallback(Callback<void, uint32_t, Ptr<const Packet>, DropReason> callback)
{
    m_failure = callback;
}

void
SampleRadio::NotifyReceive(const SampleBlock& block)
{
    m_samplesTrace(block);
    if (!m_receive.IsNull())
    {
        m_receive(block);
    }
}

void
SampleRadio::NotifyFailure(uint32_t stream, Ptr<const Packet> frame, DropReason reason)
{
    if (!m_failure.IsNull())
    {
        m_failure(stream, frame, reason);
    }
}

void
SampleRadio::DoDispose()
{
    m_receive.Nullify();
    m_failure.Nullify();
    m_samplesTrace = {};
    Object::DoDispose();
}

} // namespace ns3::dmimo

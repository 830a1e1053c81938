// SPDX-License-Identifier: GPL-2.0-or-later

// The part of Phy that checks OFDM requests before a back end sees them.

#include "ns3/dmimo-ofdm-burst.h"
#include "ns3/dmimo-ofdm-mode.h"
#include "ns3/dmimo-phy.h"

#include "ns3/abort.h"
#include "ns3/log.h"

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoPhyOfdm");

namespace
{

/// Weights are single precision, so a sum that is meant to be 1 can be a little more.
constexpr double MOST_POWER = 1 + 1e-4;

[[noreturn]] void
RefuseOfdm(const Phy& phy)
{
    NS_FATAL_ERROR(phy.GetInstanceTypeId().GetName() << " has no OFDM, or not this part of it");
}

} // namespace

void
Phy::CheckOfdm(uint32_t band, const OfdmFormat& format) const
{
    const auto mode = DynamicCast<const detail::OfdmMode>(GetMode(band));
    NS_ABORT_MSG_UNLESS(mode && mode->GetSettings().subcarriers == format.GetSubcarriers(),
                        "Band " << band << " must be in ns3::dmimo::OfdmMode, with the "
                                << format.GetSubcarriers() << " subcarriers of the frame's format");
}

void
Phy::CheckOfdm(const OfdmRxRequest& request) const
{
    CheckOfdm(request.band, request.format);
    NS_ABORT_MSG_IF(request.stream >= OfdmTxRequest::MAX_STREAMS,
                    "No OFDM frame has a stream " << request.stream);
    NS_ABORT_MSG_UNLESS(std::isfinite(request.offsetHz), "An expected offset must be finite");
    NS_ABORT_MSG_IF(request.header && !request.format.ReadHeader(*request.header->ToPacket()),
                    "An expected header must announce no more blocks than its format holds");
}

void
Phy::TransmitOfdm(const OfdmTxRequest& request)
{
    const OfdmFormat& format = request.format;
    CheckOfdm(request.band, format);
    NS_ABORT_MSG_IF(request.streams.size() > OfdmTxRequest::MAX_STREAMS,
                    "An OFDM frame has at most " << OfdmTxRequest::MAX_STREAMS << " streams");
    double power = 0;
    for (const OfdmStream& stream : request.streams)
    {
        NS_ABORT_MSG_IF(
            stream.frame && !format.IsValid(*stream.frame),
            "A stream of "
                << stream.frame->GetSize()
                << " bytes does not suit its OFDM format. It must be the single block, or a header "
                   "and the blocks that it announces, no more than fit at its MCS; a block has "
                << format.GetBlockBytes() << " bytes");
        NS_ABORT_MSG_UNLESS(
            stream.weights.empty() || stream.weights.size() == format.GetSubcarriers(),
            "A stream needs no weights or one for each of "
                << format.GetSubcarriers() << " subcarriers, not " << stream.weights.size());
        power += detail::GetStreamPower(stream);
    }
    NS_ABORT_MSG_UNLESS(power <= MOST_POWER,
                        "The mean squares of the streams' weights must add up to at most 1, not "
                            << power);
    NS_ABORT_MSG_UNLESS(request.training.empty() ||
                            request.training.size() == format.GetGrid()->training.size(),
                        "The format has " << format.GetGrid()->training.size()
                                          << " training symbols, not " << request.training.size());
    for (const std::complex<float> factor : request.training)
    {
        NS_ABORT_MSG_UNLESS(std::norm(factor) <= MOST_POWER,
                            "A training symbol's magnitude must be at most 1, not "
                                << std::abs(factor));
    }
    NS_ABORT_MSG_UNLESS(
        std::isfinite(request.phaseRad + request.trainingDelayS) &&
            std::abs(request.correctionHz) < 1e-3 * GetCarrierHz(request.band),
        "An OFDM frame needs a finite phase and delay, and a frequency correction under 1,000 ppm");
    NS_LOG_DEBUG("Queues " << request.streams.size() << " streams of sequence " << request.sequence
                           << " for " << request.start.SecondsSince({}) << " s on its clock");
    DoTransmitOfdm(request);
}

void
Phy::ReceiveOfdm(const OfdmRxRequest& request, const OfdmCallback& found)
{
    CheckOfdm(request);
    NS_ABORT_MSG_UNLESS(
        found && request.searchS >= 0 && request.searchS <= 60,
        "ReceiveOfdm needs a callback, and a search of 0 to 60 s. SearchOfdm has no limit");
    NS_ABORT_MSG_UNLESS(request.assumedS.value_or(0) >= 0 &&
                            request.assumedS.value_or(0) <= request.searchS,
                        "An assumed start must lie within the search");
    if (Prepare(request.band, request.GetFrom(), request.GetLengthS()))
    {
        DoReceiveOfdm(request, found);
    }
}

void
Phy::SearchOfdm(const OfdmRxRequest& request, OfdmCallback found)
{
    GetBand(request.band);
    const uint32_t search = ++m_bands[request.band].searches;
    if (!found)
    {
        DoSearchOfdm(request, nullptr);
        return;
    }
    CheckOfdm(request);
    DoSearchOfdm(
        request,
        [this, band = request.band, search, found = std::move(found)](const OfdmReport& report) {
            if (m_bands[band].searches == search)
            {
                NS_LOG_DEBUG("Found a frame at " << report.arrival.SecondsSince({})
                                                 << " s on its clock, with an SINR of "
                                                 << report.dataSinr);
                found(report);
            }
        });
}

Ptr<const Packet>
Phy::CombineOfdm(const OfdmRxRequest& request, const std::vector<Ptr<const Packet>>& soft)
{
    CheckOfdm(request);
    NS_ABORT_MSG_IF(std::count(soft.begin(), soft.end(), Ptr<const Packet>()) > 0,
                    "CombineOfdm needs soft values that are not null");
    return DoCombineOfdm(request, soft);
}

void
Phy::DoTransmitOfdm(const OfdmTxRequest& /* request */)
{
    RefuseOfdm(*this);
}

void
Phy::DoReceiveOfdm(const OfdmRxRequest& /* request */, const OfdmCallback& /* found */)
{
    RefuseOfdm(*this);
}

void
Phy::DoSearchOfdm(const OfdmRxRequest& /* request */, const OfdmCallback& /* found */)
{
    RefuseOfdm(*this);
}

Ptr<const Packet>
Phy::DoCombineOfdm(const OfdmRxRequest& /* request */,

                   const std::vector<Ptr<const Packet>>& /* soft */)
{
    RefuseOfdm(*this);
}

} // namespace ns3::dmimo

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm.h"

#include "ns3/dmimo-block-code.h"
#include "ns3/dmimo-ofdm-frame.h"
#include "ns3/dmimo-ofdm-mode.h"
#include "ns3/dmimo-ofdm-schemes.h"

#include "ns3/abort.h"

#include <array>

namespace ns3::dmimo
{

using namespace detail;

static_assert(OfdmHeader::BYTES == OfdmGrid::HEADER_BYTES &&
              OfdmFormat::MCS_COUNT == OFDM_SCHEMES.size() &&
              OfdmFormat::SYMBOL_S == OfdmSettings::SYMBOL_S &&
              OfdmRxRequest::TIME_TOLERANCE_S == OFDM_TRACKING_S);

namespace
{

OfdmSettings
GetOfdmSettings(const Mode& mode)
{
    const auto* ofdm = dynamic_cast<const OfdmMode*>(&mode);
    NS_ABORT_MSG_UNLESS(ofdm,
                        "An OFDM frame needs a band in ns3::dmimo::OfdmMode, not "
                            << mode.GetInstanceTypeId().GetName());
    return ofdm->GetSettings();
}

void
CheckSymbols(double symbols)
{
    NS_ABORT_MSG_UNLESS(symbols <= OfdmFormat::MAX_SYMBOLS,
                        "An OFDM frame has at most " << OfdmFormat::MAX_SYMBOLS
                                                     << " symbols; this one needs " << symbols);
}

uint32_t
CheckMcs(uint32_t mcs)
{
    NS_ABORT_MSG_IF(mcs >= OfdmFormat::MCS_COUNT,
                    "An MCS is 0 to " << OfdmFormat::MCS_COUNT - 1 << ", not " << mcs);
    return mcs;
}

} // namespace

Ptr<Packet>
OfdmHeader::ToPacket() const
{
    NS_ABORT_MSG_IF(control >> 24 != 0,
                    "An OFDM header has 24 control bits, too few for " << control);
    const uint64_t value = uint64_t{mcs} << 40 | uint64_t{blocks} << 24 | control;
    std::array<uint8_t, BYTES> bytes{};
    for (size_t i = 0; i < BYTES; ++i)
    {
        bytes[i] = value >> 8 * (BYTES - 1 - i);
    }
    return Create<Packet>(bytes.data(), BYTES);
}

OfdmFormat
OfdmFormat::WithHeader(const Mode& mode, uint32_t symbols, uint32_t trainingSymbols)
{
    CheckSymbols(std::max(symbols, trainingSymbols));
    OfdmFormat format;
    format.m_grid = std::make_shared<OfdmGrid>(
        OfdmGrid::WithHeader(GetOfdmSettings(mode), symbols, trainingSymbols));
    CheckSymbols(format.m_grid->GetSymbols());
    return format;
}

OfdmFormat
OfdmFormat::ForBlocks(const Mode& mode, uint32_t mcs, uint32_t blocks, uint32_t trainingSymbols)
{
    const OfdmSettings settings = GetOfdmSettings(mode);
    CheckSymbols(trainingSymbols + 8.0 * blocks * settings.blockBytes / GetBitsPerElement(mcs) /
                                       settings.subcarriers);
    OfdmFormat format;
    format.m_grid =
        std::make_shared<OfdmGrid>(OfdmGrid::ForBlocks(settings, mcs, blocks, trainingSymbols));
    CheckSymbols(format.m_grid->GetSymbols());
    return format;
}

OfdmFormat
OfdmFormat::SingleBlock(const Mode& mode,
                        uint32_t bytes,
                        double bitsPerElement,
                        uint32_t referenceSpacing)
{
    const OfdmSettings settings = GetOfdmSettings(mode);
    NS_ABORT_MSG_IF(bytes == 0 || bytes > 1000000,
                    "A single block has 1 to 1,000,000 bytes, not " << bytes);
    NS_ABORT_MSG_UNLESS(bitsPerElement > 0 && bitsPerElement <= 1.3,
                        "A single block has over 0 and up to 1.3 bits per element, not "
                            << bitsPerElement);
    NS_ABORT_MSG_IF(referenceSpacing == 1 || referenceSpacing > 28,
                    "Reference symbols are 2 to 28 symbols apart, not " << referenceSpacing);
    CheckSymbols(8 * bytes / bitsPerElement * settings.singleSpacing / settings.subcarriers);
    OfdmFormat format;
    format.m_grid = std::make_shared<OfdmGrid>(
        OfdmGrid::SingleBlock(settings, bytes, bitsPerElement, referenceSpacing));
    CheckSymbols(format.m_grid->GetSymbols());
    return format;
}

double
OfdmFormat::GetBitsPerElement(uint32_t mcs)
{
    return OFDM_SCHEMES[CheckMcs(mcs)].bitsPerElement;
}

const std::shared_ptr<const OfdmGrid>&
OfdmFormat::GetGrid() const
{
    NS_ABORT_MSG_UNLESS(m_grid,
                        "An OfdmFormat must come from WithHeader(), ForBlocks() or SingleBlock()");
    return m_grid;
}

double
OfdmFormat::GetDurationS() const
{
    return GetGrid()->GetDurationS();
}

uint32_t
OfdmFormat::GetSubcarriers() const
{
    return GetGrid()->settings.subcarriers;
}

uint32_t
OfdmFormat::GetPilotSpacing() const
{
    return GetGrid()->settings.pilotSpacing;
}

uint32_t
OfdmFormat::GetBlockBytes() const
{
    return GetGrid()->blockBytes;
}

uint32_t
OfdmFormat::GetMostBlocks(uint32_t mcs) const
{
    return std::min<uint32_t>(GetGrid()->GetMostBlocks(CheckMcs(mcs)), UINT16_MAX);
}

double
OfdmFormat::GetThresholdDb(uint32_t mcs) const
{
    const OfdmGrid& grid = *GetGrid();
    const OfdmScheme single{2, 8.0 * (grid.blockBytes + OfdmGrid::CHECK_BYTES) / grid.dataElements};
    return GetOfdmThreshold(grid.single ? single : OFDM_SCHEMES[CheckMcs(mcs)], grid.blockBytes)
        .meanDb;
}

uint32_t
OfdmFormat::GetSoftBytes(uint32_t mcs) const
{
    const OfdmGrid& grid = *GetGrid();
    const size_t sent = size_t{grid.GetBlockElements(CheckMcs(mcs))} * grid.GetBlockOrder(mcs);
    return 4 + std::min(sent, CountCodedBits(grid.blockBytes)) / 2; // after a scale
}

std::optional<OfdmHeader>
OfdmFormat::ReadHeader(const Packet& frame) const
{
    std::array<uint8_t, OfdmHeader::BYTES> bytes{};
    const bool whole = frame.CopyData(bytes.data(), bytes.size()) == bytes.size();
    const OfdmHeader header{bytes[0],
                            static_cast<uint16_t>(bytes[1] << 8 | bytes[2]),
                            static_cast<uint32_t>(bytes[3] << 16 | bytes[4] << 8 | bytes[5])};
    const bool fits = whole && !GetGrid()->single && header.mcs < MCS_COUNT &&
                      header.blocks <= GetMostBlocks(header.mcs);
    return fits ? std::optional(header) : std::nullopt;
}

bool
OfdmFormat::IsValid(const Packet& frame) const
{
    const std::optional<OfdmHeader> header = ReadHeader(frame);
    return GetGrid()->single
               ? frame.GetSize() == GetBlockBytes()
               : header && frame.GetSize() == OfdmHeader::BYTES + header->blocks * GetBlockBytes();
}

Instant
OfdmRxRequest::GetFrom() const
{
    return start.PlusSeconds(-TIME_TOLERANCE_S);
}

double
OfdmRxRequest::GetLengthS() const
{
    // The senders' clock may run slower than this one.
    return searchS + format.GetDurationS() * (1 + 1e-4) + 2 * TIME_TOLERANCE_S;
}

} // namespace ns3::dmimo

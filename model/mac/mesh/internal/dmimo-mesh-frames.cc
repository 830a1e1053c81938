// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-frames.h"

#include "ns3/dmimo-ofdm-mode.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/object-factory.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo::detail
{

namespace
{

/// Smaller blocks would lose too much to their headers, and a batch could not hold a jumbo frame.
constexpr uint32_t LEAST_BLOCK_BYTES = 190;

/// At 1,200 subcarriers. A narrower band is faster, since its sync symbols need a higher SNR.
constexpr double CONTROL_BITS_PER_ELEMENT = 0.0601;

// The table of expected air times.
constexpr double TABLE_FIRST_DB = -30;
constexpr double TABLE_STEP_DB = 0.125;
constexpr double TABLE_LAST_DB = 30;

/// @return the SNR in decibels at which data have a linear SINR
double
FromEffectiveDb(double sinr, const OfdmFormat& format)
{
    return ToDb(format.GetGrid()->ToSnr(std::clamp(sinr, 1e-6, 1e6)));
}

} // namespace

std::shared_ptr<MeshFrames>
MeshFrames::Get(const Mode& mode)
{
    const auto* ofdm = dynamic_cast<const OfdmMode*>(&mode);
    NS_ABORT_MSG_UNLESS(ofdm,
                        "A mesh needs ns3::dmimo::OfdmMode, not "
                            << mode.GetInstanceTypeId().GetName());
    const OfdmSettings settings = ofdm->GetSettings();
    const std::pair key(settings.subcarriers, std::max(settings.blockBytes, LEAST_BLOCK_BYTES));
    thread_local std::map<std::pair<uint32_t, uint32_t>, std::weak_ptr<MeshFrames>> made;
    std::shared_ptr<MeshFrames> frames = made[key].lock();
    made[key] = frames = frames ? frames : std::make_shared<MeshFrames>(key.first, key.second);
    return frames;
}

MeshFrames::MeshFrames(uint32_t subcarriers, uint32_t blockBytes)
    : m_mode(CreateObjectWithAttributes<OfdmMode>("Subcarriers",
                                                  UintegerValue(subcarriers),
                                                  "BlockBytes",
                                                  UintegerValue(blockBytes),
                                                  "Pilots",
                                                  StringValue("block"),
                                                  "PilotSpacing",
                                                  UintegerValue(1))),
      control(OfdmFormat::SingleBlock(*m_mode,
                                      MeshMessage::BYTES,
                                      CONTROL_BITS_PER_ELEMENT *
                                          std::sqrt(std::max(1200.0 / subcarriers, 1.0)))),
      training(OfdmFormat::ForBlocks(*m_mode, 0, 0, MESH_TEAM_SIZE)),
      controlDb(FromEffectiveDb(FromDb(control.GetThresholdDb(0)), control))
{
    const OfdmFormat& typical = GetData(0, 4);
    const double stretch = 1.0 * GetTicks(typical) / typical.GetGrid()->dataElements;
    for (uint32_t mcs = 0; mcs < OfdmFormat::MCS_COUNT; ++mcs)
    {
        m_thresholdsDb[mcs] = FromEffectiveDb(FromDb(typical.GetThresholdDb(mcs)), typical);
        m_blockTicks[mcs] = stretch * typical.GetGrid()->GetBlockElements(mcs);
    }
    for (size_t step = 0; TABLE_FIRST_DB + step * TABLE_STEP_DB <= TABLE_LAST_DB; ++step)
    {
        // Between two schemes, since fading moves a link across them. Repeats add their SINRs.
        const double snrDb = TABLE_FIRST_DB + step * TABLE_STEP_DB;
        const uint32_t low = ChooseMcs(snrDb);
        const uint32_t high = std::min(low + 1, OfdmFormat::MCS_COUNT - 1);
        const double part = low == high ? 0
                                        : (snrDb - m_thresholdsDb[low]) /
                                              (m_thresholdsDb[high] - m_thresholdsDb[low]);
        m_expectedTicks.push_back(part < 0 ? m_blockTicks[0] * FromDb(typical.GetThresholdDb(0)) /
                                                 typical.GetGrid()->ToSinr(FromDb(snrDb))
                                           : m_blockTicks[low] +
                                                 part * (m_blockTicks[high] - m_blockTicks[low]));
    }
}

uint32_t
MeshFrames::GetTicks(const OfdmFormat& format)
{
    return format.GetGrid()->GetSymbols();
}

double
MeshFrames::GetSnrDb(const OfdmReport& report, const OfdmFormat& format)
{
    return FromEffectiveDb(report.dataSinr, format);
}

uint32_t
MeshFrames::GetMostBlocks(uint32_t mcs) const
{
    return std::min<double>(0.95 * OfdmFormat::MAX_SYMBOLS / m_blockTicks[mcs], MESH_BATCH_BLOCKS);
}

const OfdmFormat&
MeshFrames::GetData(uint32_t mcs, uint32_t blocks)
{
    const auto [entry, isNew] = m_data.try_emplace({mcs, blocks});
    return isNew ? entry->second = OfdmFormat::ForBlocks(*m_mode, mcs, blocks) : entry->second;
}

uint32_t
MeshFrames::ChooseMcs(double snrDb) const
{
    return std::upper_bound(m_thresholdsDb.begin() + 1, m_thresholdsDb.end(), snrDb) -
           m_thresholdsDb.begin() - 1;
}

double
MeshFrames::GetThresholdDb(uint32_t mcs) const
{
    return m_thresholdsDb[mcs];
}

double
MeshFrames::GetBlockTicks(uint32_t mcs) const
{
    return m_blockTicks[mcs];
}

double
MeshFrames::ExpectBlockTicks(double snrDb) const
{
    const double place = (std::clamp(snrDb, TABLE_FIRST_DB, TABLE_LAST_DB) - TABLE_FIRST_DB);
    return m_expectedTicks[static_cast<size_t>(place / TABLE_STEP_DB)];
}

} // namespace ns3::dmimo::detail

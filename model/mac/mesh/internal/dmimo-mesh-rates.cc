// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-mesh-rates.h"

#include "ns3/dmimo-units.h"

namespace ns3::dmimo::detail
{

namespace
{

// The rate's reserve settles where this share of the blocks fails at first.
constexpr double TARGET_FAILURES = 0.07;
constexpr double RESERVE_STEP_DB = 0.5;
constexpr double LEAST_RESERVE_DB = 0.3;
constexpr double MOST_RESERVE_DB = 4;

/// A prediction that is right within this lowers the reserve by as much.
constexpr double STEADY_DB = 0.1;

// A data frame moves an estimate by this share of its error, and an outlier counts as this much.
constexpr double FOLLOW_SHARE = 0.25;
constexpr double MOST_STEP_DB = 8;

// A beam that falls short of its training by more than this is ageing. Its frames are then a tenth
// as long for each further decibel, down to a share of a burst.
constexpr double FRESH_BEAM_DB = 0.3;
constexpr double LEAST_PART_BURSTS = 1.0 / 6;

} // namespace

MeshRates::MeshRates(MeshRadio& radio, MeshLinks& links)
    : m_radio(radio),
      m_links(links)
{
}

double
MeshRates::ExpectSinrDb(const MeshHeard& heard) const
{
    // What interfered with that frame may end soon, and others may begin.
    return heard.snrDb - (heard.riseDb + m_riseDb) / 2;
}

double
MeshRates::ExpectFloor(const OfdmReport& training)
{
    return training.floor * FromDb((m_riseDb - m_radio.GetRiseDb(training)) / 2);
}

double
MeshRates::GetMarginDb(MeshId sender, MeshMode mode)
{
    return m_links.GetBiasDb(sender, mode) + m_reservesDb[static_cast<size_t>(mode)];
}

double
MeshRates::GetPartTicks(MeshId sender, MeshMode mode)
{
    const double agedDb =
        mode == MeshMode::BEAM ? m_links.GetBiasDb(sender, mode) - FRESH_BEAM_DB : 0;
    return m_radio.GetBurstTicks(mode) * std::max(std::pow(10, -agedDb), LEAST_PART_BURSTS);
}

void
MeshRates::NoteFloor(const OfdmReport& report)
{
    m_riseDb += FOLLOW_SHARE * (std::min(m_radio.GetRiseDb(report), MOST_STEP_DB) - m_riseDb);
}

void
MeshRates::NoteOutcome(const MeshMessage& grant, double snrDb, std::optional<double> failed)
{
    double& reserveDb = m_reservesDb[static_cast<size_t>(grant.mode)];
    // A beam that motion has spoiled falls short by many decibels.
    const double shortDb = grant.snrDb + reserveDb - snrDb;
    if (grant.mcs + 1 < OfdmFormat::MCS_COUNT)
    {
        m_links.GetBiasDb(grant.to, grant.mode) +=
            FOLLOW_SHARE * std::clamp(shortDb, -MOST_STEP_DB, MOST_STEP_DB);
    }
    if (failed && grant.mcs > 0)
    {
        const bool steady = *failed == 0 && std::abs(shortDb) < STEADY_DB;
        const double stepDb = steady ? -STEADY_DB : RESERVE_STEP_DB * (*failed - TARGET_FAILURES);
        reserveDb = std::clamp(reserveDb + stepDb, LEAST_RESERVE_DB, MOST_RESERVE_DB);
    }
}

} // namespace ns3::dmimo::detail

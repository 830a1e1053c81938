// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-frame-clock.h"

#include "ns3/dmimo-ofdm-grid.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

/// Fading shifts a measured frequency by this share of its Doppler, for this share of a cycle.
constexpr double FADING_SHIFT = 0.6;
constexpr double SHIFT_CYCLES = 0.4;

constexpr double OUTLIER_SIGMAS = 4;
constexpr double SCATTER_GAIN = 1.0 / 16;

/// After this long, two TCXOs are a few hertz apart.
constexpr double HOLDOVER_S = 2;

// Timing errors under the first are left alone; those over the second are put right at once.
constexpr double HARMLESS_S = OfdmSettings::PREFIX_S / 16;
constexpr double HARMFUL_S = OfdmSettings::PREFIX_S / 3;
constexpr double SLEW_S = 0.25e-9; ///< in each frame
constexpr double LATE_GAIN = 1.0 / 8;

} // namespace

FrequencyFilter::FrequencyFilter(double walk, double dopplerHz, double carrierHz)
    : m_walk(walk),
      m_fadingVar(std::pow(FADING_SHIFT * dopplerHz / carrierHz, 2)),
      m_fadingS(SHIFT_CYCLES / (dopplerHz + 1e-9))
{
}

void
FrequencyFilter::Start(double error, double errorVar)
{
    m_error = m_lastMeasured = error;
    m_lastVar = errorVar;
    m_errorVar = errorVar + std::max(m_fadingVar, m_scatterVar) + 1e-30;
    m_outlier = false;
}

void
FrequencyFilter::Update(double afterS, double error, double errorVar)
{
    // Oscillators hardly move between two frames, so the steps between measurements show faster
    // fading. An alias must not count in full, nor a measurement that is mostly noise.
    const double step = error - std::exchange(m_lastMeasured, error);
    const double noiseVar = (errorVar + std::exchange(m_lastVar, errorVar)) / 2;
    const double fadingVar =
        std::max(m_scatterVar, m_fadingVar * std::max(1.0, m_fadingS / std::max(afterS, 1e-3)));
    const double mostVar = OUTLIER_SIGMAS * OUTLIER_SIGMAS * (fadingVar + noiseVar);
    m_scatterVar += SCATTER_GAIN * fadingVar / (fadingVar + noiseVar + 1e-30) *
                    (std::min(step * step / 2, mostVar) - noiseVar - m_scatterVar);
    const double measuredVar = errorVar + fadingVar + 1e-30;

    // A weak signal can give an alias. Two outliers in a row mean that the estimate is one.
    m_errorVar += m_walk * std::max(afterS, 0.0);
    const double squared = (error - m_error) * (error - m_error);
    const bool outlier = squared > OUTLIER_SIGMAS * OUTLIER_SIGMAS * (m_errorVar + measuredVar);
    const bool again = std::exchange(m_outlier, outlier) && outlier;
    m_errorVar = again ? squared : m_errorVar;
    const double gain = outlier && !again ? 0 : m_errorVar / (m_errorVar + measuredVar);
    m_error += gain * (error - m_error);
    m_errorVar *= 1 - gain;
}

double
FrequencyFilter::Get() const
{
    return m_error;
}

FrameClock::FrameClock(const FrequencyFilter& filter)
    : m_frequency(filter)
{
}

bool
FrameClock::IsLocked(double timeS) const
{
    return m_measuredS && std::abs(timeS - *m_measuredS) <= HOLDOVER_S;
}

void
FrameClock::Update(double timeS, const ClockTracker& measured, double errorVar)
{
    const double lateS = measured.reference.SecondsSince(
        ClockTracker{m_used.reference, m_frequency.Get()}.At(timeS - m_frameS));
    if (IsLocked(timeS) && std::abs(lateS) <= OfdmSettings::SYMBOL_S)
    {
        m_frequency.Update(timeS - m_measuredS.value_or(0), measured.error, errorVar);
        m_lateS += LATE_GAIN * (lateS - m_lateS);
    }
    else
    {
        m_frequency.Start(measured.error, errorVar);
        m_frameS = timeS;
        m_used = measured;
        m_lateS = 0;
    }
    m_measuredS = timeS;
}

void
FrameClock::Lead(double timeS, Instant local)
{
    if (!IsLocked(timeS))
    {
        Update(timeS, {local}, 0);
    }
    m_measuredS = timeS;
    m_lateS = 0;
}

void
FrameClock::Advance(double timeS, double carrierHz)
{
    const double sizeS = std::abs(m_lateS);
    const double shiftS = sizeS > HARMFUL_S    ? m_lateS
                          : sizeS > HARMLESS_S ? std::copysign(SLEW_S, m_lateS)
                                               : 0;
    const Instant start = m_used.At(timeS - m_frameS).PlusSeconds(shiftS);
    m_cycles =
        std::fmod(m_cycles + m_used.GetOffsetHz(carrierHz) * start.SecondsSince(m_used.reference),
                  1);
    m_lateS -= shiftS;
    m_used = {start, m_frequency.Get()};
    m_frameS = timeS;
}

ClockTracker
FrameClock::Get(double timeS) const
{
    return {m_used.At(timeS - m_frameS), m_used.error};
}

double
FrameClock::GetPhaseRad(double timeS, double carrierHz) const
{
    return CyclesToRad(m_cycles +
                       m_used.GetOffsetHz(carrierHz) * (timeS - m_frameS) / (1 + m_used.error));
}

} // namespace ns3::dmimo::detail

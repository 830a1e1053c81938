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
constexpr double FADING_CYCLES = 0.4;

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

FrameClock::FrameClock(double frameS, double walk, double dopplerHz, double carrierHz)
    : m_frameS(frameS),
      m_walk(walk),
      m_fadingVar(std::pow(FADING_SHIFT * dopplerHz / carrierHz, 2)),
      m_fadingS(FADING_CYCLES / (dopplerHz + 1e-9))
{
}

double
FrameClock::GetAheadS(uint32_t frame) const
{
    return static_cast<int32_t>(frame - m_frame) * m_frameS;
}

bool
FrameClock::IsLocked(uint32_t frame) const
{
    const int32_t frames = m_measured ? static_cast<int32_t>(frame - *m_measured) : -1;
    return frames >= 0 && frames <= std::max(HOLDOVER_S / m_frameS, 8.0);
}

void
FrameClock::Update(uint32_t frame, const ClockTracker& measured, double errorVar)
{
    const double error = measured.error;
    const bool locked = IsLocked(frame);
    const double afterS = locked ? (frame - m_measured.value_or(0)) * m_frameS : m_frameS;
    // Oscillators hardly move between two frames, so the steps between measurements show faster
    // fading.
    const double step = error - std::exchange(m_lastMeasured, error);
    const double expectedVar =
        errorVar + m_fadingVar * std::max(1.0, m_fadingS / std::max(afterS, m_frameS));
    // An alias must not count in full.
    const double mostVar = OUTLIER_SIGMAS * OUTLIER_SIGMAS * std::max(m_scatterVar, expectedVar);
    m_scatterVar += locked ? SCATTER_GAIN * (std::min(step * step / 2, mostVar) - m_scatterVar) : 0;
    const double measuredVar = std::max(m_scatterVar, expectedVar);
    const double lateS = measured.reference.SecondsSince(
        ClockTracker{m_used.reference, m_error}.At(GetAheadS(frame)));
    m_measured = frame;
    if (!locked || std::abs(lateS) > OfdmSettings::SYMBOL_S)
    {
        m_frame = frame;
        m_used = measured;
        m_error = error;
        m_errorVar = measuredVar;
        m_lateS = 0;
        return;
    }
    m_errorVar += m_walk * afterS;
    // A weak uplink can give an alias. Two outliers in a row mean that the estimate is one.
    const double squared = (error - m_error) * (error - m_error);
    const bool outlier = squared > OUTLIER_SIGMAS * OUTLIER_SIGMAS * (m_errorVar + measuredVar);
    const bool again = std::exchange(m_outlier, outlier) && outlier;
    m_errorVar = again ? squared : m_errorVar;
    const double gain = outlier && !again ? 0 : m_errorVar / (m_errorVar + measuredVar);
    m_error += gain * (error - m_error);
    m_errorVar *= 1 - gain;
    m_lateS += LATE_GAIN * (lateS - m_lateS);
}

void
FrameClock::Advance(uint32_t frame, double carrierHz)
{
    const double sizeS = std::abs(m_lateS);
    const double shiftS = sizeS > HARMFUL_S    ? m_lateS
                          : sizeS > HARMLESS_S ? std::copysign(SLEW_S, m_lateS)
                                               : 0;
    const Instant start = m_used.At(GetAheadS(frame)).PlusSeconds(shiftS);
    m_cycles =
        std::fmod(m_cycles + m_used.GetOffsetHz(carrierHz) * start.SecondsSince(m_used.reference),
                  1);
    m_lateS -= shiftS;
    m_used = {start, m_error};
    m_frame = frame;
}

const ClockTracker&
FrameClock::Get() const
{
    return m_used;
}

double
FrameClock::GetPhaseRad() const
{
    return TWO_PI * m_cycles;
}

} // namespace ns3::dmimo::detail

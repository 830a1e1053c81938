// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OSCILLATOR_H
#define DMIMO_OSCILLATOR_H

#include "ns3/dmimo-drift-path.h"
#include "ns3/dmimo-instant.h"
#include "ns3/dmimo-random.h"

#include "ns3/object.h"

namespace ns3::dmimo
{

/**
 * A node's frequency reference, which drives its clock and all its carriers.
 *
 * The clock reads t + x(t), and a carrier of nominal frequency f has the phase 2 pi f (t + x(t)).
 * In the two-state model dx = y dt + q1 dW1 and dy = q2 dW2, which gives the Allan variance
 * q1^2 / tau + q2^2 tau / 3. The trajectory does not depend on what is asked of it, or when.
 *
 * This is physical truth, for PHYs, tests and traces. A MAC never sees it. Create one of the
 * presets, `Tcxo`, `Ocxo` or `StableOscillator`; they differ only in their attributes' defaults.
 */
class Oscillator : public Object
{
  public:
    /// The oscillator's errors at one time.
    struct State
    {
        double timeErrorS;     ///< x: the clock's reading less the true time
        double frequencyError; ///< y: 1e-6 is 1 ppm fast
    };

    static TypeId GetTypeId();

    State GetState(Instant trueTime) const;

    /// @return what the clock reads at a true time
    Instant ToLocal(Instant trueTime) const;

    /// @return the true time at which the clock has this reading
    Instant ToTrue(Instant localTime) const;

    /// Choose the trajectory. @return the number of streams used
    int64_t AssignStreams(int64_t stream);

  protected:
    Oscillator() = default;

    /// @return a preset's TypeId, with the model's attributes added at these defaults
    static TypeId AddAttributes(TypeId tid,
                                double q1Squared,
                                double q2Squared,
                                double tolerancePpm);

  private:
    State GetInitialState() const;

    double m_q1Squared{0};
    double m_q2Squared{0};
    double m_offsetPpm{0};
    double m_tolerancePpm{0};
    Time m_clockSpread;
    detail::RandomSource m_random;
    mutable detail::DriftPath m_path;
};

/// The temperature-compensated crystal of a USRP, as Quitin et al. measured it.
class Tcxo : public Oscillator
{
  public:
    static TypeId GetTypeId();
};

/// An oven-controlled crystal.
class Ocxo : public Oscillator
{
  public:
    static TypeId GetTypeId();
};

/// An oscillator with a fixed offset and no drift.
class StableOscillator : public Oscillator
{
  public:
    static TypeId GetTypeId();
};

} // namespace ns3::dmimo

#endif // DMIMO_OSCILLATOR_H

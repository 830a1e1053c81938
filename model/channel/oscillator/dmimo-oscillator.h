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
 * A node's frequency reference, which drives its clock and all its carriers. Its errors cause the
 * carrier frequency offset (CFO), phase noise and clock drift that cooperating radios must correct.
 *
 * At the true time t the clock reads t + x(t), and a carrier of nominal frequency f has the phase 2
 * pi f (t + x(t)). The errors follow the two-state model, dx = y dt + q1 dW1 and dy = q2 dW2, which
 * has the Allan variance q1^2 / tau + q2^2 tau / 3. Flicker frequency noise adds the constant
 * `FlickerVar` to that. Reading the oscillator never changes its trajectory.
 *
 * Only PHYs, tests and traces may read these true errors; a MAC never sees them. Create one of the
 * presets `Tcxo`, `Ocxo` and `StableOscillator`, which differ only in their attributes' defaults.
 */
class Oscillator : public Object
{
  public:
    /// The oscillator's errors at one time.
    struct State
    {
        double timeErrorS;     ///< x, the clock's reading minus the true time.
        double frequencyError; ///< y, the fractional frequency error: 1e-6 is 1 ppm fast.
    };

    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    /// Return the oscillator's errors at any true time, past or future.
    State GetState(Instant trueTime) const;

    /// Return what the node's clock reads at a true time.
    Instant ToLocal(Instant trueTime) const;

    /// Return the true time at which the node's clock has this reading.
    Instant ToTrue(Instant localTime) const;

    /// Assign the random stream that decides the trajectory, and return the number of streams used.
    int64_t AssignStreams(int64_t stream);

  protected:
    /// Create the base of a preset. Its attributes set the parameters.
    Oscillator() = default;

    /// Add the model's attributes to a preset's TypeId, with these defaults, and return it.
    static TypeId AddAttributes(TypeId tid,
                                double q1Squared,
                                double q2Squared,
                                double tolerancePpm);

  private:
    State GetInitialState() const;

    double m_q1Squared{0};
    double m_q2Squared{0};
    double m_flickerVar{0};
    double m_offsetPpm{0};
    double m_tolerancePpm{0};
    Time m_clockSpread;
    detail::RandomSource m_random;
    mutable detail::DriftPath m_path;
};

/**
 * The temperature-compensated crystal oscillator of a USRP, with the noise that Quitin et al.
 * measured. By default its frequency starts within 2 ppm of nominal.
 */
class Tcxo : public Oscillator
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();
};

/// An oven-controlled crystal oscillator. By default it starts within 0.02 ppm of nominal.
class Ocxo : public Oscillator
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();
};

/// An oscillator that does not drift. By default it has a fixed random offset of up to 2 ppm.
class StableOscillator : public Oscillator
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();
};

} // namespace ns3::dmimo

#endif // DMIMO_OSCILLATOR_H

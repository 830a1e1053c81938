// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SUPERPOSITION_H
#define DMIMO_SUPERPOSITION_H

#include "ns3/dmimo-emission.h"

#include <vector>

namespace ns3::dmimo::detail
{

/**
 * Arrivals that add as amplitudes: one waveform, in one slot, within the mode's tolerances. The
 * noise of any number of relays is one signal too, but adds as power.
 */
struct Signal
{
    std::vector<const Arrival*> parts; ///< the strongest first

    /// @return the strongest part, which the others are aligned with
    const Arrival& Lead() const;

    /// @return the sum of the parts that are on the air, in sqrt(W)
    std::complex<double> GetAmplitude(Instant time) const;

    double GetPowerW(Instant time) const;

    /// @return how fast the power can change through beating, drift and fading; 0 if it cannot
    double GetChangeRateHz() const;
};

/// Everything that reaches one antenna in one band.
class Superposition
{
  public:
    void Add(const Arrival& arrival);

    /// Drop the arrivals that ended before a time.
    void Forget(Instant before);

    void Clear();
    const std::vector<Arrival>& GetArrivals() const;

    /// @return the signals on the air during an interval, valid until the next Add() or Forget()
    /// @param wanted a frame whose copies form one signal within `reachS`, and not its tolerance
    std::vector<Signal> Resolve(Instant from,
                                Instant to,
                                const Emission* wanted = nullptr,
                                double reachS = 0) const;

  private:
    std::vector<Arrival> m_arrivals;
    Instant m_firstEnd; ///< no arrival ends before this, unless it was cut short
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_SUPERPOSITION_H

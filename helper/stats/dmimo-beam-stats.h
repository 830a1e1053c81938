// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BEAM_STATS_H
#define DMIMO_BEAM_STATS_H

#include "ns3/dmimo-running-mean.h"

#include "ns3/net-device-container.h"

#include <optional>
#include <vector>

namespace ns3::dmimo
{

/**
 * The true beam at the receiver of a beamforming or relay link, in the middle of each cycle's
 * pilot, pooled over trials. It must outlive the simulations that it watches.
 */
class BeamStats
{
  public:
    /// Means over trials, or over trials and cycles.
    struct Means
    {
        RunningMean ratio;   ///< the amplitude over the sum of the single amplitudes
        RunningMean gain;    ///< the power over that of one sender
        RunningMean snr;     ///< per symbol, with the noise that relays forward; linear
        RunningMean senders; ///< how many radios' pilots arrived
        RunningMean present; ///< whether any did
        RunningMean
            spreadS; ///< of their arrivals. A tone does not suffer from it, but a frame does
        RunningMean
            lockVar; ///< the squared error of the members' locks, in rad^2; see WatchLocks()
    };

    BeamStats() = default;
    BeamStats(const BeamStats&) = delete;
    BeamStats& operator=(const BeamStats&) = delete;

    /**
     * Watch a receiver for `cycles` cycles.
     *
     * @param senders how many radios should be in the beam. Those that are silent count in the sum
     * of the single amplitudes, each as the mean of the others.
     */
    void Watch(Ptr<NetDevice> receiver, uint32_t senders, uint32_t cycles);

    /**
     * Watch how far each member's prediction of the feedback's phase is off, wrapped, at the end of
     * each cycle, whether it is locked or not. The channel must have no fading and no echoes.
     *
     * @param devices a beamforming receiver, then its members
     */
    void WatchLocks(const NetDeviceContainer& devices, uint32_t cycles);

    /// @return one entry for each cycle
    const std::vector<Means>& GetCycles() const;

    /// @return the means over the second half of the cycles
    const Means& GetSecondHalf() const;

    /// @return the first cycle, counted from 1, in which the mean ratio reaches a value
    std::optional<uint32_t> FindCycle(double ratio) const;

  private:
    /// Call `add` with each of the means that a cycle belongs to.
    template <typename Add>
    void ForCycle(uint32_t cycle, uint32_t cycles, Add add);

    std::vector<Means> m_cycles;
    Means m_secondHalf;
};

} // namespace ns3::dmimo

#endif // DMIMO_BEAM_STATS_H

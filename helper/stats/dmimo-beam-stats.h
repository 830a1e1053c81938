// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BEAM_STATS_H
#define DMIMO_BEAM_STATS_H

#include "ns3/dmimo-running-mean.h"

#include "ns3/net-device-container.h"
#include "ns3/vector.h"

#include <functional>
#include <optional>
#include <vector>

namespace ns3::dmimo
{

/**
 * Measures how well a beam has formed at the receiver of a beamforming or relay link.
 *
 * It uses the simulation's true amplitudes in the middle of each cycle's pilot, not the receiver's
 * estimates, and averages over all the simulations that it watches. It must outlive them.
 */
class BeamStats
{
  public:
    /// The beam's quality, averaged over simulations, or over simulations and cycles.
    struct Means
    {
        RunningMean ratio;   ///< The beam's amplitude over that with perfect phases, from 0 to 1.
        RunningMean gain;    ///< The beam's power over that of one sender, linear.
        RunningMean snr;     ///< The linear SNR per symbol, including noise that relays forward.
        RunningMean senders; ///< The number of radios whose pilots arrived.
        RunningMean present; ///< 1 if any pilot arrived, and otherwise 0.

        /// The time from the first pilot's arrival to the last. It harms a frame, but not a tone.
        RunningMean spreadS;

        /// The squared error of a member's phase prediction, in rad^2. It needs WatchLocks().
        RunningMean lockVar;
    };

    /// Create statistics without any samples.
    BeamStats() = default;

    BeamStats(const BeamStats&) = delete;
    BeamStats& operator=(const BeamStats&) = delete;

    /**
     * Measure the beam at a receiver.
     *
     * @param receiver the receiver's device
     * @param senders the number of radios that should be in the beam. A silent radio lowers the
     *     amplitude ratio, as if its amplitude were the mean of the others.
     * @param cycles the number of feedback cycles to measure, from the first
     */
    void Watch(Ptr<NetDevice> receiver, uint32_t senders, uint32_t cycles);

    /**
     * Measure how well the members track the feedback's carrier phase.
     *
     * The error of each member's prediction is taken at the end of each cycle, whether or not the
     * member is locked, and is wrapped to [-pi, pi]. The channel must have no fading or multipath.
     *
     * @param devices a beamforming receiver, followed by its members
     * @param cycles the number of feedback cycles to measure, from the first
     */
    void WatchLocks(const NetDeviceContainer& devices, uint32_t cycles);

    /**
     * Find the power that a beam brings to other places, in the middle of its next pilot. An
     * isotropic antenna at each place adds up the amplitudes of all that is then on its carrier.
     *
     * @param devices a beamforming receiver and then its members, on the phasor back end
     * @param places where to look
     * @param done gets the power in watts at each place
     */
    static void MapNextPilot(const NetDeviceContainer& devices,
                             const std::vector<Vector>& places,
                             const std::function<void(const std::vector<double>&)>& done);

    /// Return the means of each cycle, which show how the beam converges.
    const std::vector<Means>& GetCycles() const;

    /// Return the means over the second half of the cycles, as an estimate of the steady state.
    const Means& GetSecondHalf() const;

    /**
     * Find how long the beam takes to converge.
     *
     * @return the first cycle, counted from 1, in which the mean amplitude ratio reaches `ratio`,
     *     or nothing if it never does
     */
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

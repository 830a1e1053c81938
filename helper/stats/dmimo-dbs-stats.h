// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_STATS_H
#define DMIMO_DBS_STATS_H

#include "ns3/dmimo-dbs-helper.h"
#include "ns3/dmimo-running-mean.h"

#include <functional>
#include <vector>

namespace ns3::dmimo
{

/**
 * Measures the beamforming loss and the outage rates of a distributed base station.
 *
 * It uses the simulation's true channels in the middle of each frame, and pools all users and all
 * the simulations that it watches. It must outlive those simulations.
 *
 * A rate here is a spectral efficiency in b/s/Hz: the mean of log2(1 + SINR) over the subcarriers.
 */
class DbsStats
{
  public:
    /// The measurement of one user's stream in a downlink frame.
    struct Frame
    {
        double timeS; ///< The simulation time at which the frame starts at its user.

        /**
         * Whether the frame counts toward the loss and the outage rate. A user's frames count once
         * beamforming has begun for that user, or power pooling if there is no training.
         */
        bool counted;

        uint32_t senders;      ///< The number of nodes that sent the frame.
        double amplitudeRatio; ///< The mean amplitude over that of all nodes in phase.
        double rate;           ///< The spectral efficiency, in b/s/Hz.
    };

    /// The uplink's spectral efficiency in b/s/Hz, for each of three ways to receive it.
    struct Uplink
    {
        double single;   ///< The gateway receives alone.
        double best;     ///< The node with the highest rate receives (selection combining).
        double combined; ///< The SINRs of all nodes add up (maximal-ratio combining).
    };

    /// Create statistics without any samples.
    DbsStats() = default;

    DbsStats(const DbsStats&) = delete;
    DbsStats& operator=(const DbsStats&) = delete;

    /**
     * Measure the downlink of a base station. A silent node lowers the amplitude ratio, as if its
     * amplitude were the mean of the others.
     *
     * @param devices the result of DbsHelper::Install()
     * @param begun called when the gateway schedules the first frame that counts
     */
    void Watch(const DbsHelper::Devices& devices, const std::function<void()>& begun = {});

    /// Measure the uplink too. Only bursts that all nodes listen to are counted.
    void WatchUplinks(const DbsHelper::Devices& devices);

    /// Return every downlink frame that was measured, including those that do not count.
    const std::vector<Frame>& GetFrames() const;

    /**
     * Return the beamforming loss: how far the mean amplitude of the frames that count lies below
     * that with perfect phases. It is NaN if no frame counts.
     */
    double GetLossDb() const;

    /// Return the mean SNR per subcarrier that all streams together give protected receivers, over
    /// the frames that had data. It is NaN if there were none.
    double GetProtectedSnr() const;

    /// Return the downlink's outage rate in b/s/Hz: the `outage` quantile of the counted frames.
    double GetOutageRate(double outage) const;

    /// Return the uplink's outage rates: the `outage` quantiles of the uplink frames' rates.
    Uplink GetUplinkOutageRates(double outage) const;

  private:
    std::vector<Frame> m_frames;
    std::vector<Uplink> m_uplinks;
    RunningMean m_protectedSnr;
    double m_amplitude{0};
    double m_amplitudeSum{0};
};

} // namespace ns3::dmimo

#endif // DMIMO_DBS_STATS_H

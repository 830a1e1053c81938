// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_STATS_H
#define DMIMO_DBS_STATS_H

#include "ns3/dmimo-dbs-helper.h"

#include <functional>
#include <vector>

namespace ns3::dmimo
{

/**
 * The true channels of a distributed base station, in the middle of each frame, pooled over users
 * and trials. It must outlive the simulations that it watches.
 */
class DbsStats
{
  public:
    /// A downlink frame.
    struct Frame
    {
        double timeS;
        bool counted; ///< beamforming had begun for its user, or pooling if there is no training
        uint32_t senders;
        double amplitudeRatio; ///< the mean over subcarriers, against that of all nodes in phase
        double rate;           ///< the mean of log2(1 + SINR), in b/s/Hz
    };

    /// The means of log2(1 + SINR) of one uplink frame, for the three ways to receive it.
    struct Uplink
    {
        double single;
        double best;
        double combined;
    };

    DbsStats() = default;
    DbsStats(const DbsStats&) = delete;
    DbsStats& operator=(const DbsStats&) = delete;

    /**
     * Watch a base station. A node that is silent counts as the mean of the others.
     * @param begun called when the first frame that counts is planned
     */
    void Watch(const DbsHelper::Devices& devices, const std::function<void()>& begun = {});

    /// Also watch the uplink frames that all nodes listen to.
    void WatchUplinks(const DbsHelper::Devices& devices);

    const std::vector<Frame>& GetFrames() const;

    /// @return the mean amplitude of the frames that count, under that of perfect phases
    double GetLossDb() const;

    /// @return a quantile of their rates
    double GetOutageRate(double outage) const;

    /// @return the quantiles of the uplink frames' rates
    Uplink GetUplinkOutageRates(double outage) const;

  private:
    std::vector<Frame> m_frames;
    std::vector<Uplink> m_uplinks;
    double m_amplitude{0};
    double m_amplitudeSum{0};
};

} // namespace ns3::dmimo

#endif // DMIMO_DBS_STATS_H

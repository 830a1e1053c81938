// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CASCADE_STATS_H
#define DMIMO_CASCADE_STATS_H

#include "ns3/dmimo-cascade-mac.h"
#include "ns3/dmimo-net-device.h"
#include "ns3/dmimo-running-mean.h"
#include "ns3/dmimo-truth.h"

#include "ns3/net-device-container.h"

#include <functional>
#include <map>
#include <vector>

namespace ns3::dmimo
{

/**
 * Measures how well the relays of each hop were synchronized, from the true times and carriers of
 * their data frames. It only listens to traces, and changes no result.
 *
 * A relay's time error is its start less the source's, less the fixed hop times on the source's
 * clock, less the light's travel between the centres of the hops' senders. Its frequency error is
 * its carrier less the source's. Radios that stand apart within a hop rightly start apart, and that
 * counts as spread.
 */
class CascadeStats
{
  public:
    /// One quantity's errors at one hop of one flood, in s^2 or Hz^2.
    struct Errors
    {
        double spreadVar;   ///< the sample variance among the relays; NaN if only one sent
        double absoluteVar; ///< their mean squared error
    };

    /// One hop of one flood.
    struct Sample
    {
        uint32_t hop; ///< 1 is the first to relay
        uint32_t senders;
        Errors time;
        Errors frequency;
    };

    /// One quantity's errors at one hop, over all floods.
    struct Means
    {
        RunningMean spreadVar;
        RunningMean absoluteVar;
    };

    /// One hop, over all floods that reached it.
    struct Hop
    {
        RunningMean senders;
        Means time;
        Means frequency;
    };

    CascadeStats() = default;
    CascadeStats(const CascadeStats&) = delete;
    CascadeStats& operator=(const CascadeStats&) = delete;

    /// Listen to these devices, the sources among them. This object must outlive their simulation.
    void Watch(const NetDeviceContainer& devices);

    /// Also pass each sample to a function, once its flood is over.
    void SetSampleCallback(std::function<void(const Sample&)> callback);

    /// Count the floods still open. Call it when a simulation ends; the next one's are pooled.
    void Flush();

    /// @return the means for a hop from 1 on, which are NaN where nothing was measured
    Hop GetHop(uint32_t hop) const;

  private:
    /// The transmissions of one attempt at one packet.
    struct Flood
    {
        CascadeHeader header;
        double hopS; ///< in true time
        double speedMps;
        std::vector<std::vector<TxTruth>> hops; ///< the source's first
    };

    void OnTransmit(const DmimoNetDevice* device, const TxTruth& truth);
    void Count(const Flood& flood);

    std::map<Mac48Address, Flood> m_open; ///< by origin
    std::vector<Hop> m_hops;
    std::function<void(const Sample&)> m_callback;
};

} // namespace ns3::dmimo

#endif // DMIMO_CASCADE_STATS_H

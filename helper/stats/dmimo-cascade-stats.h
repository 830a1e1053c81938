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
 * Measures how well the relays at each hop of a cascade are synchronized in time and frequency. It
 * uses the true start times and carriers of their data frames. It only listens to traces, and does
 * not affect the simulation.
 *
 * A flood is one attempt to carry one packet through all hops. A relay's time error is how much
 * later it starts than it ideally would. The ideal start is the source's start, plus the fixed hop
 * times on the source's clock, plus the propagation delay between the centroids of successive hops'
 * senders. A relay's frequency error is its carrier frequency minus the source's.
 *
 * Relays of one hop that stand apart receive a frame at different times, and so start at different
 * times. That difference counts as spread too.
 */
class CascadeStats
{
  public:
    /// The time errors (in s^2) or frequency errors (in Hz^2) at one hop of one flood.
    struct Errors
    {
        double spreadVar;   ///< The sample variance among the relays. It is NaN if only one sent.
        double absoluteVar; ///< The relays' mean squared error against the source.
    };

    /// The measurement of one hop of one flood.
    struct Sample
    {
        uint32_t hop;     ///< The hop's number. The first relays are hop 1.
        uint32_t senders; ///< The number of relays that sent.
        Errors time;      ///< The errors of their start times, in s^2.
        Errors frequency; ///< The errors of their carrier frequencies, in Hz^2.
    };

    /// The Errors at one hop, averaged over all floods.
    struct Means
    {
        RunningMean spreadVar;   ///< The mean of Errors::spreadVar, where several relays sent.
        RunningMean absoluteVar; ///< The mean of Errors::absoluteVar.
    };

    /// The averages of one hop, over all floods that reached it.
    struct Hop
    {
        RunningMean senders; ///< The number of relays that sent.
        Means time;          ///< The errors of their start times, in s^2.
        Means frequency;     ///< The errors of their carrier frequencies, in Hz^2.
    };

    /// Create statistics without any samples.
    CascadeStats() = default;

    CascadeStats(const CascadeStats&) = delete;
    CascadeStats& operator=(const CascadeStats&) = delete;

    /**
     * Measure these devices, which must include the sources. This object must outlive their
     * simulation.
     */
    void Watch(const NetDeviceContainer& devices);

    /// Choose a function that receives each hop's Sample once the flood is over.
    void SetSampleCallback(std::function<void(const Sample&)> callback);

    /**
     * Count the last flood of each source. Call this when a simulation ends. The samples of any
     * later simulation are added to the same means.
     */
    void Flush();

    /// Return the means of a hop, counted from 1. They are NaN where nothing was measured.
    Hop GetHop(uint32_t hop) const;

  private:
    /// The transmissions of one attempt at one packet.
    struct Flood
    {
        CascadeHeader header;
        double hopS; ///< The hop time on the simulator's clock.
        double speedMps;
        std::vector<std::vector<TxTruth>> hops; ///< The senders of each hop. Hop 0 is the source.
    };

    void OnTransmit(const DmimoNetDevice* device, const TxTruth& truth);
    void Count(const Flood& flood);

    std::map<Mac48Address, Flood> m_open; ///< The latest flood of each source.
    std::vector<Hop> m_hops;
    std::function<void(const Sample&)> m_callback;
};

} // namespace ns3::dmimo

#endif // DMIMO_CASCADE_STATS_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CHANNEL_HELPER_H
#define DMIMO_CHANNEL_HELPER_H

#include "ns3/dmimo-coherent-channel.h"
#include "ns3/dmimo-delay-profile.h"

#include "ns3/object-factory.h"

#include <string>
#include <vector>

namespace ns3::dmimo
{

/// Builds a CoherentChannel. Each setter takes a type name, then attribute names and values.
class ChannelHelper
{
  public:
    /// @return a helper with ns-3's default log-distance loss, the speed of light, and no fading
    static ChannelHelper Default();

    /// Add a loss model to the chain; losses add up. A helper that is not Default() has none.
    template <typename... Args>
    void AddPropagationLoss(const std::string& type, Args&&... attributes)
    {
        m_losses.emplace_back(type, std::forward<Args>(attributes)...);
    }

    template <typename... Args>
    void SetPropagationDelay(const std::string& type, Args&&... attributes)
    {
        m_delay = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// Choose "ns3::dmimo::BlockFading" or "ns3::dmimo::DopplerFading".
    template <typename... Args>
    void SetFading(const std::string& type, Args&&... attributes)
    {
        m_fading = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// Add multipath; see CoherentChannel::AddEcho().
    void AddEcho(Time delay, double gainDb);

    /// Make every link a tapped delay line with DopplerFading, in place of earlier echoes and
    /// fading.
    void SetMultipath(const DelayProfile& profile, double dopplerHz);

    Ptr<CoherentChannel> Create() const;

  private:
    std::vector<ObjectFactory> m_losses;
    ObjectFactory m_delay;
    ObjectFactory m_fading;
    std::vector<std::pair<Time, double>> m_echoes;
};

/**
 * @return the distance at which one radio like `device`, with an isotropic antenna, gives another
 * this mean SNR per symbol; nothing if no distance from 1 mm to 100,000 km does. The channel's loss
 * must grow with distance and not be random.
 */
std::optional<double> FindDistanceForSnr(Ptr<NetDevice> device, double snrDb);

} // namespace ns3::dmimo

#endif // DMIMO_CHANNEL_HELPER_H

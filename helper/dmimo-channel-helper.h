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

/**
 * Builds the CoherentChannel that simulated radios share. A function that chooses a model takes the
 * model's type name, followed by pairs of an attribute's name and value.
 */
class ChannelHelper
{
  public:
    /// Return a helper with ns-3's default log-distance loss, the speed of light, and no fading.
    static ChannelHelper Default();

    /**
     * Add one of ns-3's propagation loss models. The losses of all added models add up in dB. A
     * helper that does not come from Default() starts without any loss.
     */
    template <typename... Args>
    void AddPropagationLoss(const std::string& type, Args&&... attributes)
    {
        m_losses.emplace_back(type, std::forward<Args>(attributes)...);
    }

    /// Choose one of ns-3's propagation delay models. The default is the speed of light.
    template <typename... Args>
    void SetPropagationDelay(const std::string& type, Args&&... attributes)
    {
        m_delay = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// Choose the small-scale fading: "ns3::dmimo::BlockFading" or "ns3::dmimo::DopplerFading".
    template <typename... Args>
    void SetFading(const std::string& type, Args&&... attributes)
    {
        m_fading = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// Add a multipath component to every link, as CoherentChannel::AddEcho() does.
    void AddEcho(Time delay, double gainDb);

    /**
     * Make the channel frequency-selective: every link becomes a tapped delay line with
     * DopplerFading. This replaces any earlier echoes and fading model.
     *
     * @param profile the power delay profile, such as DelayProfile::Epa()
     * @param dopplerHz the maximum Doppler shift
     */
    void SetMultipath(const DelayProfile& profile, double dopplerHz);

    /// Create a channel with new instances of the chosen models.
    Ptr<CoherentChannel> Create() const;

  private:
    std::vector<ObjectFactory> m_losses;
    ObjectFactory m_delay;
    ObjectFactory m_fading;
    std::vector<std::pair<Time, double>> m_echoes;
};

/**
 * Find how far apart two radios must stand for a given SNR. The channel's loss must grow with
 * distance and must not be random. The antennas' gains count as on a link along the x axis.
 *
 * @param device a simulated device whose channel, power, antenna, noise figure and mode apply to
 *     both radios
 * @param snrDb the mean SNR per symbol
 * @return the distance in metres, or nothing if none from 1 mm to 100,000 km gives this SNR
 */
std::optional<double> FindDistanceForSnr(Ptr<NetDevice> device, double snrDb);

} // namespace ns3::dmimo

#endif // DMIMO_CHANNEL_HELPER_H

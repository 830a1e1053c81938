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
     * Return a helper for a standard channel, whose links follow the nodes' positions and motion.
     *
     * @param name "rma", "uma", "umi" or "indoor" for a scenario of 3GPP TR 38.901 with its own
     *     path loss. "tdl-a" to "tdl-e" and "geometric" have the loss of Default().
     * @param delaySpread the RMS delay spread, for all but the scenarios, which draw their own
     */
    static ChannelHelper Preset(const std::string& name, Time delaySpread = NanoSeconds(100));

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

    /**
     * Choose the LinkModel that gives each link its own taps, in place of fading and echoes. If the
     * model has path loss, that replaces the loss of Default(). Added loss models still apply.
     */
    template <typename... Args>
    void SetLinkModel(const std::string& type, Args&&... attributes)
    {
        m_links = ObjectFactory(type, std::forward<Args>(attributes)...);
        m_sharedLinks = nullptr;
    }

    /// Choose a LinkModel that exists already, such as a FileLinkModel. All channels then share it.
    void SetLinkModel(Ptr<LinkModel> model);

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
    bool m_hasDefaultLoss{false}; ///< Whether the first of those came from Default().
    ObjectFactory m_links;
    Ptr<LinkModel> m_sharedLinks;
    ObjectFactory m_delay;
    ObjectFactory m_fading;
    std::vector<std::pair<Time, double>> m_echoes;
};

/**
 * Find how far apart two radios must stand for a given SNR. The channel's loss must grow with
 * distance and must not be random. The antennas' gains count as on a link along the x axis. A
 * LinkModel counts with its mean gain, for radios at the height 0.
 *
 * @param device a simulated device whose channel, power, antenna, noise figure and mode apply to
 *     both radios
 * @param snrDb the mean SNR per symbol
 * @return the distance in metres, or nothing if none from 1 mm to 100,000 km gives this SNR
 */
std::optional<double> FindDistanceForSnr(Ptr<NetDevice> device, double snrDb);

/**
 * Return the mean SNR per symbol between two simulated devices where they stand now, before fading.
 * The link's own shadowing is left out, whether it is a LinkModel's or a ShadowingLossModel's.
 */
double GetMeanSnrDb(Ptr<NetDevice> from, Ptr<NetDevice> to, uint32_t band = 0);

/// Return the SNR per symbol that a tone at a band's carrier would have now, with all its fading.
double GetSnrDb(Ptr<NetDevice> from, Ptr<NetDevice> to, uint32_t band = 0);

} // namespace ns3::dmimo

#endif // DMIMO_CHANNEL_HELPER_H

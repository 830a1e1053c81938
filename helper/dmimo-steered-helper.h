// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_STEERED_HELPER_H
#define DMIMO_STEERED_HELPER_H

#include "ns3/dmimo-device-helper.h"

namespace ns3::dmimo
{

/**
 * The base of BeamformHelper and RelayHelper, whose receivers steer a beam by sending feedback once
 * in every cycle. The default mode is GMSK at 500 kBd. By default the feedback uses the same mode,
 * on a second band at 928 MHz.
 *
 * A receiver never stops sending feedback, so end the simulation with Simulator::Stop().
 */
class SteeredHelper : public DeviceHelper
{
  public:
    /**
     * The signature of the MAC's "Strength" trace source, which reports the receiver's measurement
     * of the beam in each cycle.
     *
     * @param cycle the number of the feedback cycle
     * @param powerW the received power of the pilot, including noise
     */
    using StrengthTracedCallback = void (*)(uint32_t cycle, double powerW);

    /**
     * Choose the feedback's carrier frequency, for frequency-division duplex. 0 chooses
     * time-division duplex, in which the feedback shares the beam's band.
     */
    void SetFeedbackCarrier(double carrierHz);

    /// Give the feedback's band a mode of its own. By default it uses the mode of the beam's band.
    template <typename... Args>
    void SetFeedbackMode(const std::string& type, Args&&... attributes)
    {
        m_feedbackMode = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /**
     * Find how much data the link carries to the receiver in each cycle.
     *
     * @return the size in bytes of the largest Ethernet frame that fits into one cycle. 0 means
     *     that the device's attributes leave no room for data, and it would abort when it starts.
     */
    static uint32_t GetCapacity(Ptr<NetDevice> device);

  private:
    friend class BeamformHelper;
    friend class RelayHelper;

    explicit SteeredHelper(const std::string& macType);

    /// Create a node at a position. A `reference` node gets a perfect oscillator.
    static Ptr<Node> CreateNode(const Vector& position, bool reference);

    void AddBands(Phy& phy) const override;

    double m_feedbackHz{928e6};
    ObjectFactory m_feedbackMode;
};

} // namespace ns3::dmimo

#endif // DMIMO_STEERED_HELPER_H

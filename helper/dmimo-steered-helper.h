// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_STEERED_HELPER_H
#define DMIMO_STEERED_HELPER_H

#include "ns3/dmimo-device-helper.h"

namespace ns3::dmimo
{

/**
 * What BeamformHelper and RelayHelper share. Their default mode is GMSK at 500 kBd, and feedback
 * goes in that mode on a second band at 928 MHz.
 *
 * A receiver sends feedback for ever, so end the simulation with Simulator::Stop().
 */
class SteeredHelper : public DeviceHelper
{
  public:
    using StrengthTracedCallback = void (*)(uint32_t cycle, double powerW);

    /// Choose the feedback's carrier; 0 puts it on the first band, in time slots.
    void SetFeedbackCarrier(double carrierHz);

    /// Give the second band another mode than the first.
    template <typename... Args>
    void SetFeedbackMode(const std::string& type, Args&&... attributes)
    {
        m_feedbackMode = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /**
     * @return the bytes of one Ethernet frame that can go to the receiver per cycle; 0 if the
     * device's attributes leave no room, and it would end the program when it starts
     */
    static uint32_t GetCapacity(Ptr<NetDevice> device);

  private:
    friend class BeamformHelper;
    friend class RelayHelper;

    explicit SteeredHelper(const std::string& macType);

    /// @return a new node at a position; a `reference` has an oscillator without any error
    static Ptr<Node> CreateNode(const Vector& position, bool reference);

    void AddBands(Phy& phy) const override;

    double m_feedbackHz{928e6};
    ObjectFactory m_feedbackMode;
};

} // namespace ns3::dmimo

#endif // DMIMO_STEERED_HELPER_H

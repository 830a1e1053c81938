// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RELAY_MAC_H
#define DMIMO_RELAY_MAC_H

#include "ns3/dmimo-steered-mac.h"

namespace ns3::dmimo::detail
{

/**
 * Receive beamforming, after Quitin, Irish and Madhow, "A scalable architecture for distributed
 * receive beamforming: analysis and experimental demonstration".
 *
 * Relays near the receiver hold what a far source sends, shift its phase and send it on. The
 * receiver's own frames go back the same way: a path has the same phase in both directions, so the
 * phases that add up at the receiver also add up at the source.
 */
class RelayMac : public SteeredMac
{
  public:
    enum Role
    {
        RELAY,
        SOURCE,
        RECEIVER,
    };

    static TypeId GetTypeId();

    RelayMac();

    uint32_t GetCapacity() const override;

  private:
    /// Times from a cycle's start at which windows reach the relays, and what fits into them.
    struct Layout
    {
        double windowS; ///< the length of each
        double upS;
        double downS;
        uint32_t pilotSymbols;
        double pilotS;
        double upFrameS;
        double downFrameS;
        uint32_t upRoom;
        uint32_t downRoom;
        uint32_t patience; ///< the cycles that an acknowledgement takes
    };

    void DoInitialize() override;
    void OnQueued() override;
    void OnSwitchOff() override;
    bool IsReceiver() const override;
    std::string GetStockSteering() const override;
    void OnFrame(const SteeredHeader& header, const RxReport& report) override;

    Layout MakeLayout() const;

    // As the receiver.
    void Lead();
    void SendDown();

    // As a relay or the source.
    void OnTiming(const SteeredHeader& header, const RxReport& report);
    void Act();
    void Forward();
    void SendUp();

    Role m_role{RELAY};
    Time m_delay;
    double m_gainDb{0};

    Layout m_layout{};

    bool m_searching{false};
    uint32_t m_silentCycles{0}; ///< since the receiver heard the source
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RELAY_MAC_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_HELPER_H
#define DMIMO_DBS_HELPER_H

#include "ns3/dmimo-device-helper.h"

#include <optional>

namespace ns3::dmimo
{

/**
 * Installs a distributed base station and its users, with the MAC "ns3::dmimo::DbsMac" and the mode
 * "ns3::dmimo::OfdmMode". Frames go on for ever, so end the simulation with Simulator::Stop().
 */
class DbsHelper : public DeviceHelper
{
  public:
    using FrameTracedCallback = void (*)(uint32_t user, uint32_t stage, double bitsPerElement);

    /// The devices of a base station.
    struct Devices
    {
        NetDeviceContainer nodes; ///< the first is the gateway, which carries the traffic
        NetDeviceContainer users;
    };

    DbsHelper();

    /// Choose the uplink's carrier; the default is 45 MHz under the downlink's.
    void SetUplinkCarrier(double carrierHz);

    /**
     * Give each node of a local link a radio, and each user. The link must be as fast as the MAC's
     * LocalRate and LocalLatency say. Nodes and users join and leave by switching their PHYs.
     */
    Devices Install(const NetDeviceContainer& localLink, const NodeContainer& users) const;

    /**
     * Set all transmit powers so that each node and the first user, and each user and the gateway,
     * give each other this mean SNR per subcarrier. The loss must not be random.
     *
     * @return false if a radio cannot have that power
     */
    static bool SetSnr(const Devices& devices, double snrDb);

    /// @return the length of a frame; nothing if the attributes make it too long to run
    static std::optional<Time> GetFrameTime(Ptr<NetDevice> device);

  private:
    void AddBands(Phy& phy) const override;

    std::optional<double> m_uplinkHz;
};

} // namespace ns3::dmimo

#endif // DMIMO_DBS_HELPER_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_HELPER_H
#define DMIMO_DBS_HELPER_H

#include "ns3/dmimo-device-helper.h"

#include "ns3/mac48-address.h"

#include <optional>

namespace ns3::dmimo
{

/**
 * Installs a distributed base station (DBS): a cluster of nodes that beamform an OFDM downlink to
 * far users. The MAC is "ns3::dmimo::DbsMac" and the mode is "ns3::dmimo::OfdmMode".
 *
 * The base station never stops sending frames, so end the simulation with Simulator::Stop().
 */
class DbsHelper : public DeviceHelper
{
  public:
    /**
     * The signature of the MAC's "Frame" trace source, which reports each stream of each downlink
     * frame that the gateway schedules.
     *
     * @param user the index of the user that the frame is for
     * @param stage 1 if the nodes send without precoding (power pooling), and 2 if they beamform
     * @param bitsPerElement the spectral efficiency of the frame's MCS, in bits per resource
     *     element
     */
    using FrameTracedCallback = void (*)(uint32_t user, uint32_t stage, double bitsPerElement);

    /**
     * The signature of the MAC's "Service" trace source. The gateway reports a user as served once
     * it has joined, and as not served if it is refused, falls silent, takes none of its blocks, or
     * has not joined a second after packets for it came. A user reports its own joining and
     * leaving.
     */
    using ServiceTracedCallback = void (*)(Mac48Address user, bool served);

    /// The devices of a base station and its users.
    struct Devices
    {
        NetDeviceContainer nodes; ///< The first is the gateway, which carries the traffic.
        NetDeviceContainer users; ///< The users, in the order of their installation.
    };

    /// Create a helper that uses the OFDM mode, and otherwise the defaults of DeviceHelper.
    DbsHelper();

    /// Choose the uplink's carrier frequency. The default is 45 MHz below the downlink's.
    void SetUplinkCarrier(double carrierHz);

    /**
     * Install a radio on each node of the base station and on each user. Nodes and users join and
     * leave by switching their PHYs on and off.
     *
     * @param localLink a device on each of 1 to 1,024 nodes, over which the nodes coordinate. That
     *     network should have about the MAC's LocalRate.
     * @param users any users that exist from the start
     * @return the new devices
     */
    Devices Install(const NetDeviceContainer& localLink, const NodeContainer& users = {}) const;

    /**
     * Install a radio on more users, at any time. They find the base station and join by
     * themselves, up to 200 at once.
     * @param devices the result of Install(), whose users the new devices are appended to
     * @return the new devices
     */
    NetDeviceContainer AddUsers(Devices& devices, const NodeContainer& users) const;

    /**
     * Set all transmit powers for a given mean SNR per subcarrier. Each node alone then gives that
     * SNR at the first user, and each user gives it at the gateway. The nodes and users need their
     * positions first. The SNR includes the antennas' gains.
     *
     * @return false if a transmit power would be out of range, or the loss model is random
     */
    static bool SetSnr(const Devices& devices, double snrDb);

    /// Return about the duration of a frame for one busy user with a good uplink, or nothing if the
    /// attributes make it too long to run. Real frames follow the load and the channels.
    static std::optional<Time> GetFrameTime(Ptr<NetDevice> device);

  private:
    void AddBands(Phy& phy) const override;

    std::optional<double> m_uplinkHz;
};

} // namespace ns3::dmimo

#endif // DMIMO_DBS_HELPER_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RANDOM_PLACE_H
#define DMIMO_RANDOM_PLACE_H

#include "ns3/net-device.h"
#include "ns3/random-variable-stream.h"
#include "ns3/vector.h"

#include <functional>

namespace ns3::dmimo::detail
{

/**
 * The random position that a helper gives a node, and with it the phases of the node's links. It is
 * aggregated to the node, so that DeviceHelper::AssignStreams() can draw it again from a fixed
 * stream.
 */
class RandomPlace : public Object
{
  public:
    static TypeId GetTypeId();

    /**
     * Move a device's node to a random position.
     *
     * @param device the device
     * @param locate gives the position for a uniform number from 0 to 1
     * @param peer the device at which the signal must keep its level if the node moves again
     * @param owner the object whose attribute makes up for such a move
     * @param levelDb the name of that attribute, a power or a gain in dB
     */
    static void Install(Ptr<NetDevice> device,
                        std::function<Vector(double)> locate,
                        Ptr<NetDevice> peer,
                        Ptr<Object> owner,
                        const std::string& levelDb);

    /// Draw the position again, unless the user has moved the node or the simulation has begun.
    int64_t AssignStreams(int64_t stream);

  private:
    void DoDispose() override;
    void Draw();

    Ptr<UniformRandomVariable> m_random{CreateObject<UniformRandomVariable>()};
    std::function<Vector(double)> m_locate;
    Vector m_position;
    Ptr<NetDevice> m_device;
    Ptr<NetDevice> m_peer;
    Ptr<Object> m_owner;
    std::string m_levelDb;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RANDOM_PLACE_H

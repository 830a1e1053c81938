// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PRECODER_H
#define DMIMO_PRECODER_H

#include "ns3/object.h"

#include <complex>
#include <vector>

namespace ns3::dmimo
{

/// A complex gain for each node of a base station (first index) and each subcarrier (second).
using NodeGains = std::vector<std::vector<std::complex<float>>>;

/// What a base station knows of the downlink channel to one receiver.
struct ChannelEstimate
{
    /// The amplitudes that the nodes give at full power, where the receiver's noise has power 1.
    NodeGains gains;
    /// The expected power of the error, from noise and age, as a share of the gains' power.
    double errorShare{0};
};

/**
 * Turns a distributed base station's channel estimates into precoding weights.
 *
 * The gateway calls it once for each frame, and sends each node its weights. The MAC's attribute
 * `Precoder` selects a subclass by its TypeId. The stock ones are
 * `ns3::dmimo::ZeroForcingPrecoder`, `ConjugatePrecoder` and `PhasePrecoder`.
 */
class Precoder : public Object
{
  public:
    /// @return the TypeId that every precoder names as its parent
    static TypeId GetTypeId();

    /**
     * Compute the weights of one frame. A receiver gets the sum over the nodes of gain times
     * weight.
     * @param served the user of each stream; at least one
     * @param avoided receivers that are to get as little as possible
     * @return each stream's weights, in the shape of the gains. A node's mean squares may add up to
     *     1 over the streams. If any node's exceed that, the MAC scales all weights down alike.
     */
    virtual std::vector<NodeGains> Precode(const std::vector<const ChannelEstimate*>& served,
                                           const std::vector<const ChannelEstimate*>& avoided) = 0;
};

} // namespace ns3::dmimo

#endif // DMIMO_PRECODER_H

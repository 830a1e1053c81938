// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_USER_SCHEDULER_H
#define DMIMO_USER_SCHEDULER_H

#include "ns3/mac48-address.h"
#include "ns3/object.h"

#include <functional>
#include <vector>

namespace ns3::dmimo
{

/// What a base station knows when it chooses the users of one frame.
struct SchedulingChoice
{
    /// A user that has packets waiting.
    struct User
    {
        Mac48Address address; ///< Its radio's address.
        uint64_t queuedBytes; ///< What waits for it, less what earlier frames are expected to take.
        double averageBps;    ///< The rate that it has been scheduled for lately. It is above 0.
        uint32_t waitedFrames; ///< For how many frames it has not been chosen.
    };

    std::vector<User> users; ///< The candidates; at least one.
    uint32_t mostStreams;    ///< How many of them one frame may serve.

    /**
     * Gives the rate that each of some users, named by their places in `users`, would get if they
     * shared the frame. It follows from their queues, their channels, and the leakage between
     * streams that they have reported.
     */
    std::function<std::vector<double>(const std::vector<uint32_t>&)> getRatesBps;
};

/**
 * Chooses whom a distributed base station serves in each downlink frame.
 *
 * The gateway asks three frames ahead, so that the chosen users can feed back their channels first.
 * It keeps a group of several users for six frames, unless one runs out of packets. The MAC's
 * attribute `Scheduler` selects a subclass by its TypeId. The stock ones are
 * `ns3::dmimo::ProportionalFairScheduler` and `RoundRobinScheduler`.
 */
class UserScheduler : public Object
{
  public:
    /// @return the TypeId that every scheduler names as its parent
    static TypeId GetTypeId();

    /// @return the places in `choice.users` of up to `choice.mostStreams` different users
    virtual std::vector<uint32_t> Choose(const SchedulingChoice& choice) = 0;
};

} // namespace ns3::dmimo

#endif // DMIMO_USER_SCHEDULER_H

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-user-scheduler.h"

#include <algorithm>
#include <numeric>

namespace ns3::dmimo
{

NS_OBJECT_ENSURE_REGISTERED(UserScheduler);

TypeId
UserScheduler::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::UserScheduler").SetParent<Object>().SetGroupName("Dmimo");
    return tid;
}

namespace detail
{

/// Serves the user that has waited longest, and the next ones too while that raises the sum rate.
class RoundRobinScheduler : public UserScheduler
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::RoundRobinScheduler")
                                .SetParent<UserScheduler>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<RoundRobinScheduler>();
        return tid;
    }

    std::vector<uint32_t> Choose(const SchedulingChoice& choice) override
    {
        std::vector<uint32_t> order(choice.users.size());
        std::iota(order.begin(), order.end(), 0);
        std::stable_sort(order.begin(), order.end(), [&choice](uint32_t a, uint32_t b) {
            return choice.users[a].waitedFrames > choice.users[b].waitedFrames;
        });
        order.resize(std::min<size_t>(order.size(), choice.mostStreams));
        std::vector<uint32_t> group;
        double bestBps = -1;
        for (const uint32_t user : order)
        {
            group.push_back(user);
            const std::vector<double> rates = choice.getRatesBps(group);
            const double sumBps = std::accumulate(rates.begin(), rates.end(), 0.0);
            if (sumBps <= bestBps)
            {
                group.pop_back();
                break;
            }
            bestBps = sumBps;
        }
        return group;
    }
};

NS_OBJECT_ENSURE_REGISTERED(RoundRobinScheduler);

/// Adds one user after another, while that raises the sum of each user's rate over its average.
class ProportionalFairScheduler : public UserScheduler
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::ProportionalFairScheduler")
                                .SetParent<UserScheduler>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<ProportionalFairScheduler>();
        return tid;
    }

    std::vector<uint32_t> Choose(const SchedulingChoice& choice) override
    {
        std::vector<uint32_t> best;
        double bestWorth = -1;
        for (size_t size = 0; size == best.size() && size < choice.mostStreams; ++size)
        {
            std::vector<uint32_t> group = best;
            group.push_back(0);
            for (uint32_t user = 0; user < choice.users.size(); ++user)
            {
                group.back() = user;
                if (std::count(group.begin(), group.end(), user) > 1)
                {
                    continue;
                }
                const std::vector<double> rates = choice.getRatesBps(group);
                double worth = 0;
                for (size_t i = 0; i < group.size(); ++i)
                {
                    worth += rates[i] / choice.users[group[i]].averageBps;
                }
                if (worth > bestWorth)
                {
                    bestWorth = worth;
                    best = group;
                }
            }
        }
        return best;
    }
};

NS_OBJECT_ENSURE_REGISTERED(ProportionalFairScheduler);

} // namespace detail

} // namespace ns3::dmimo

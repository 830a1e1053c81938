// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-relay-policy.h"

namespace ns3::dmimo
{

NS_OBJECT_ENSURE_REGISTERED(RelayPolicy);

TypeId
RelayPolicy::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::RelayPolicy").SetParent<Object>().SetGroupName("Dmimo");
    return tid;
}

DropReason
RelayPolicy::GetDropReason() const
{
    return DropReason::RELAY_POLICY;
}

int64_t
RelayPolicy::AssignStreams(int64_t /* stream */)
{
    return 0;
}

namespace
{

/// Every radio relays.
class FloodRelayPolicy : public RelayPolicy
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::FloodRelayPolicy")
                                .SetParent<RelayPolicy>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<FloodRelayPolicy>();
        return tid;
    }

    bool ShouldRelay(const RelayCandidate& /* candidate */) override
    {
        return true;
    }
};

NS_OBJECT_ENSURE_REGISTERED(FloodRelayPolicy);

/// A radio in an assigned cluster relays only at its own hop. Any other radio always does.
class ClusterRelayPolicy : public RelayPolicy
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::ClusterRelayPolicy")
                                .SetParent<RelayPolicy>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<ClusterRelayPolicy>();
        return tid;
    }

    bool ShouldRelay(const RelayCandidate& candidate) override
    {
        return candidate.assignedHop.value_or(candidate.hop) == candidate.hop;
    }

    DropReason GetDropReason() const override
    {
        return DropReason::OUT_OF_TURN;
    }
};

NS_OBJECT_ENSURE_REGISTERED(ClusterRelayPolicy);

/// A radio relays floods, and the frames of flows whose corridor it lies in.
class CorridorRelayPolicy : public RelayPolicy
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::CorridorRelayPolicy")
                                .SetParent<RelayPolicy>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<CorridorRelayPolicy>();
        return tid;
    }

    bool ShouldRelay(const RelayCandidate& candidate) override
    {
        return candidate.pathHops.value_or(UINT32_MAX) <=
               candidate.corridorHops.value_or(UINT32_MAX);
    }

    DropReason GetDropReason() const override
    {
        return DropReason::OFF_CORRIDOR;
    }
};

NS_OBJECT_ENSURE_REGISTERED(CorridorRelayPolicy);

} // namespace

} // namespace ns3::dmimo

// SPDX-License-Identifier: GPL-2.0-or-later

// Steering algorithms and relay policies as a user would write them.

#include "../dmimo-test-chain.h"
#include "../dmimo-test-link.h"

#include "ns3/dmimo-beamform-helper.h"
#include "ns3/dmimo-relay-policy.h"
#include "ns3/dmimo-steering-algorithm.h"

#include <numeric>

namespace ns3::dmimo::test::algorithm_suite
{

Suite g_suite("dmimo-algorithm");

/// Feeds back bytes that count up from the cycle's number, in even cycles, and checks what arrives.
class CountingSteering : public SteeringAlgorithm
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("DmimoTestCountingSteering")
                                .SetParent<SteeringAlgorithm>()
                                .AddConstructor<CountingSteering>();
        return tid;
    }

    uint32_t GetFeedbackBytes() const override
    {
        return bytes;
    }

    Feedback MakeFeedback(uint32_t cycle, const Pilot& /* pilot */) override
    {
        made += cycle % 2 == 0 ? 1 : 0;
        return Count(cycle);
    }

    Weights GetWeights(uint32_t /* cycle */, double /* uniform */) override
    {
        return {1};
    }

    void TakeFeedback(uint32_t cycle, const Feedback& feedback) override
    {
        ++(!feedback.empty() && feedback == Count(cycle) ? right : wrong);
    }

    static inline uint32_t bytes;
    static inline uint32_t made;
    static inline uint32_t right;
    static inline uint32_t wrong;

  private:
    static Feedback Count(uint32_t cycle)
    {
        Feedback feedback(cycle % 2 == 0 ? bytes : 0);
        std::iota(feedback.begin(), feedback.end(), cycle);
        return feedback;
    }
};

NS_OBJECT_ENSURE_REGISTERED(CountingSteering);

DMIMO_TEST(FeedbackOfAnySizeReachesTheSenders)
{
    for (const bool waveform : GetBackEnds())
    {
        for (const uint32_t bytes : {1, 4, 5, 40})
        {
            CountingSteering::bytes = bytes;
            CountingSteering::made = CountingSteering::right = CountingSteering::wrong = 0;
            Link<BeamformHelper> link(waveform);
            link.helper.SetMacAttribute("SteeringAlgorithm",
                                        StringValue("DmimoTestCountingSteering"));
            link.Adopt(link.helper.InstallLink(2, 10, 20));
            Link<BeamformHelper>::Run(2);
            EXPECT_BETWEEN(CountingSteering::made, 15, 20); // 40 cycles
            EXPECT_BETWEEN(CountingSteering::right,
                           2 * CountingSteering::made - 8,
                           2 * CountingSteering::made);
            EXPECT_EQUAL(CountingSteering::wrong + link.CountMisuse(), 0);
        }
    }
}

/// Relays only frames that have crossed up to two links.
class TwoHopPolicy : public RelayPolicy
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid =
            TypeId("DmimoTestTwoHopPolicy").SetParent<RelayPolicy>().AddConstructor<TwoHopPolicy>();
        return tid;
    }

    bool ShouldRelay(const RelayCandidate& candidate) override
    {
        return candidate.assignedHop == candidate.hop && candidate.hop <= 2;
    }
};

NS_OBJECT_ENSURE_REGISTERED(TwoHopPolicy);

DMIMO_TEST(APolicyEndsAFloodWhereItChooses)
{
    Chain chain;
    chain.UseSingleFloods();
    chain.helper.SetMacAttribute("RelayPolicy", StringValue("DmimoTestTwoHopPolicy"));
    chain.Build(5, 2, 16, 16);
    chain.Source().SendAt(Seconds(1), Mac48Address::GetBroadcast(), 3);
    Simulator::Run();
    for (size_t i = 1; i < chain.stations.size(); ++i)
    {
        EXPECT_EQUAL(chain.stations[i].sent.size(), i <= 4 ? 3 : 0);
    }
    EXPECT_EQUAL(chain.stations[5].received.size(), 3);
    EXPECT_BETWEEN(chain.stations[5].drops[DropReason::RELAY_POLICY], 3, 6);
    EXPECT_EQUAL(chain.Destination().received.size(), 0);
}

} // namespace ns3::dmimo::test::algorithm_suite

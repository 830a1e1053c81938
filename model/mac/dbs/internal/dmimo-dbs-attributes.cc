// SPDX-License-Identifier: GPL-2.0-or-later

// The part of DbsMac that declares its attributes and trace sources.

#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-dbs-mac.h"
#include "ns3/dmimo-factory.h"

#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo::detail
{

NS_OBJECT_ENSURE_REGISTERED(DbsMac);

TypeId
DbsMac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::DbsMac")
            .SetParent<Mac>()
            .SetGroupName("Dmimo")
            .AddConstructor<DbsMac>()
            .AddAttribute("Role",
                          "What this radio is. The gateway is the node at which traffic enters",
                          EnumValue(NODE),
                          DMIMO_ENUM_ACCESSOR(Role, &DbsMac::role),
                          MakeEnumChecker(NODE, "node", GATEWAY, "gateway", USER, "user"))
            .AddAttribute("Index",
                          "A node's number, which selects its training sequence, or the number by "
                          "which traces name a user",
                          UintegerValue(0),
                          MakeUintegerAccessor(&DbsMac::index),
                          MakeUintegerChecker<uint32_t>())
            .AddAttribute("Nodes",
                          "How many nodes the base station has",
                          UintegerValue(10),
                          MakeUintegerAccessor(&DbsMac::nodes),
                          MakeUintegerChecker<uint32_t>(1, 1024))
            .AddAttribute("Users",
                          "Has no effect, since users join by themselves",
                          UintegerValue(1),
                          MakeUintegerAccessor(&DbsMac::users),
                          MakeUintegerChecker<uint32_t>(1, 64))
            .AddAttribute("LinkId",
                          "Base stations with different numbers have different known symbols",
                          UintegerValue(0),
                          MakeUintegerAccessor(&DbsMac::link),
                          MakeUintegerChecker<uint16_t>())
            .AddAttribute(
                "Training",
                "DOST with DFT sequences or with random ones, SDDB, or none, which pools power",
                EnumValue(DOST),
                DMIMO_ENUM_ACCESSOR(Training, &DbsMac::training),
                MakeEnumChecker(DOST, "dost", RANDOM, "random", SDDB, "sddb", NONE, "none"))
            .AddAttribute(
                "TrainingLength",
                "The training symbols in each frame. The helper replaces 0 by the number of "
                "nodes, four times that for random sequences, or 1 without training",
                UintegerValue(0),
                MakeUintegerAccessor(&DbsMac::trainingLength),
                MakeUintegerChecker<uint32_t>(0, 4096))
            .AddAttribute("FeedbackBits",
                          "The bits of each pilot sample that the user feeds back; even",
                          UintegerValue(2),
                          MakeUintegerAccessor(&DbsMac::feedbackBits),
                          MakeUintegerChecker<uint32_t>(2, 16))
            .AddAttribute("Interpolation",
                          "How a node gets from its pilots to all subcarriers",
                          EnumValue(DENOISE),
                          DMIMO_ENUM_ACCESSOR(Interpolation, &DbsMac::interpolation),
                          MakeEnumChecker(DENOISE, "denoise", LOW_PASS, "lowpass"))
            .AddAttribute("NullFeedbackBits",
                          "As FeedbackBits if that is less, for a user with a strong uplink that "
                          "shares its frames, and for a protected receiver",
                          UintegerValue(6),
                          MakeUintegerAccessor(&DbsMac::nullFeedbackBits),
                          MakeUintegerChecker<uint32_t>(2, 16))
            .AddAttribute("Precoder",
                          "The TypeId of the ns3::dmimo::Precoder that the gateway uses, with any "
                          "attributes in brackets",
                          StringValue("ns3::dmimo::ZeroForcingPrecoder"),
                          MakeStringAccessor(&DbsMac::SetPrecoder, &DbsMac::GetPrecoder),
                          MakeStringChecker())
            .AddAttribute("Scheduler",
                          "The TypeId of the ns3::dmimo::UserScheduler that the gateway uses, with "
                          "any attributes in brackets",
                          StringValue("ns3::dmimo::ProportionalFairScheduler"),
                          MakeStringAccessor(&DbsMac::SetScheduler, &DbsMac::GetScheduler),
                          MakeStringChecker())
            .AddAttribute("Prediction",
                          "Whether the gateway predicts each channel from its last estimates, "
                          "which the paper does not",
                          BooleanValue(true),
                          MakeBooleanAccessor(&DbsMac::prediction),
                          MakeBooleanChecker())
            .AddAttribute("Streams",
                          "The most users that one frame serves. 1 serves them in turns",
                          UintegerValue(8),
                          MakeUintegerAccessor(&DbsMac::streams),
                          MakeUintegerChecker<uint32_t>(1, MAX_STREAMS))
            .AddAttribute(
                "Protected",
                "Whether this user asks for a null while others are served. Up to four users may",
                BooleanValue(false),
                MakeBooleanAccessor(&DbsMac::avoided),
                MakeBooleanChecker())
            .AddAttribute("FrameTime",
                          "The length of a frame for one busy user whose channel is steady. Frames "
                          "are shorter for a light load, a fast channel or nulls, and longer if "
                          "their feedback needs that",
                          TimeValue(MilliSeconds(10)),
                          MakeTimeAccessor(&DbsMac::frameTime),
                          MakeTimeChecker(MilliSeconds(1), MilliSeconds(100)))
            .AddAttribute("Uplink",
                          "Who decodes the uplink: the gateway from several nodes' soft bits, any "
                          "node that can, or the leader alone",
                          EnumValue(COMBINED),
                          DMIMO_ENUM_ACCESSOR(Uplink, &DbsMac::uplink),
                          MakeEnumChecker(COMBINED, "combined", BEST, "best", SINGLE, "single"))
            .AddAttribute("UplinkBitsPerElement",
                          "Fixes the uplink's bits per resource element. 0 adapts them to each "
                          "user's channel",
                          DoubleValue(0),
                          MakeDoubleAccessor(&DbsMac::uplinkRate),
                          MakeDoubleChecker<double>(0, 1.3))
            .AddAttribute("UplinkBytes",
                          "The size of the blocks that carry a user's own packets",
                          UintegerValue(200),
                          MakeUintegerAccessor(&DbsMac::uplinkBytes),
                          MakeUintegerChecker<uint32_t>(16, 10000))
            .AddAttribute("Guard",
                          "The longest round trip to a user",
                          TimeValue(MicroSeconds(100)),
                          MakeTimeAccessor(&DbsMac::guard),
                          MakeTimeChecker(MicroSeconds(1), MilliSeconds(10)))
            .AddAttribute("LocalRate",
                          "The rate that the gateway expects of the local link. It measures any "
                          "further delay",
                          DataRateValue(DataRate("1Gbps")),
                          MakeDataRateAccessor(&DbsMac::localRate),
                          MakeDataRateChecker())
            .AddAttribute("LocalLatency",
                          "The least delay that it allows for on that link, each way",
                          TimeValue(MicroSeconds(100)),
                          MakeTimeAccessor(&DbsMac::localLatency),
                          MakeTimeChecker(Time(), MilliSeconds(100)))
            .AddAttribute("RetryLimit",
                          "How often a block is repeated before its packets are dropped",
                          UintegerValue(8),
                          MakeUintegerAccessor(&DbsMac::retryLimit),
                          MakeUintegerChecker<uint32_t>(0, 1000))
            .AddAttribute("StaleTurns",
                          "Through how many lost feedbacks a beam is kept, before power is pooled",
                          UintegerValue(2),
                          MakeUintegerAccessor(&DbsMac::staleTurns),
                          MakeUintegerChecker<uint32_t>(0, 1000))
            .AddAttribute("Reference",
                          "Whether the nodes lock to bursts that they send in the uplink's band. "
                          "Otherwise they lock to the users' bursts, and the leader must reach a "
                          "user alone at the start",
                          BooleanValue(true),
                          MakeBooleanAccessor(&DbsMac::reference),
                          MakeBooleanChecker())
            .AddAttribute("Q2Squared",
                          "The random walk that a radio expects between its oscillator and the "
                          "leader's. The helper replaces 0 by the sum of its own and the gateway's",
                          DoubleValue(0),
                          MakeDoubleAccessor(&DbsMac::q2Squared),
                          MakeDoubleChecker<double>(0, 1e-10))
            .AddAttribute("DopplerHz",
                          "The fading that a node expects to disturb its frequency measurements. "
                          "It notices faster fading by itself",
                          DoubleValue(5),
                          MakeDoubleAccessor(&DbsMac::dopplerHz),
                          MakeDoubleChecker<double>(0, 1000))
            .AddAttribute(
                "SearchPpm",
                "A search covers this much difference between two oscillators, and at least 5 kHz",
                DoubleValue(5),
                MakeDoubleAccessor(&DbsMac::searchPpm),
                MakeDoubleChecker<double>(0, 50))
            .AddAttribute("TimingOffset",
                          "A node sends this much later than its lock says. Unless this is 0, it "
                          "does not advance its timing by itself",
                          TimeValue(Time()),
                          MakeTimeAccessor(&DbsMac::timingOffset),
                          MakeTimeChecker(MicroSeconds(-60), MicroSeconds(60)))
            .AddTraceSource("Frame",
                            "The gateway planned a stream of a frame; gives its user, its stage (1 "
                            "pooling, 2 beam) and its data's bits per resource element",
                            MakeTraceSourceAccessor(&DbsMac::frameTrace),
                            "ns3::dmimo::DbsHelper::FrameTracedCallback")
            .AddTraceSource("Service",
                            "The gateway or a user found that the user is served, or that it no "
                            "longer is or cannot be",
                            MakeTraceSourceAccessor(&DbsMac::serviceTrace),
                            "ns3::dmimo::DbsHelper::ServiceTracedCallback");
    return tid;
}

void
DbsMac::SetPrecoder(std::string type)
{
    precoder = CreateNamed<Precoder>(type);
    m_precoderType = std::move(type);
}

std::string
DbsMac::GetPrecoder() const
{
    return m_precoderType;
}

void
DbsMac::SetScheduler(std::string type)
{
    scheduler = CreateNamed<UserScheduler>(type);
    m_schedulerType = std::move(type);
}

std::string
DbsMac::GetScheduler() const
{
    return m_schedulerType;
}

} // namespace ns3::dmimo::detail

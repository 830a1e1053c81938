// SPDX-License-Identifier: GPL-2.0-or-later

#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-mac.h"
#include "ns3/dmimo-mesh-node.h"

#include "ns3/abort.h"
#include "ns3/boolean.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/log.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoMeshMac");

/// The mesh's attributes and traces. The protocol's state is a MeshNode, which a switch-off ends.
class MeshMac : public Mac
{
  public:
    static TypeId GetTypeId();

    int64_t AssignStreams(int64_t stream) override
    {
        m_random.SetStream(stream);
        return 1;
    }

  private:
    /// In the order of MeshMode.
    enum Cooperation
    {
        NONE,
        POOL,
        BEAM,
    };

    void DoInitialize() override;
    void DoDispose() override;
    void OnQueued() override;
    void OnSwitchOff() override;

    void OnReceive(const RxReport& /* report */) override
    {
    }

    /// Start the protocol if the radio is on and it has not been started.
    void Start();

    void OnState(bool /* on */, bool /* listening */)
    {
        Start();
    }

    Cooperation m_cooperation{BEAM};
    bool m_relay{true};
    uint32_t m_teamSize{0};
    uint32_t m_queueFrames{0};
    uint32_t m_softBytes{0};
    double m_deferDb{0};
    Time m_burst;
    Time m_advertInterval;
    Time m_maxDelay;
    bool m_initialized{false};
    RandomSource m_random;
    std::shared_ptr<MeshNode> m_node;
    TracedCallback<Ptr<const Packet>, uint32_t> m_arrivalTrace;
    TracedCallback<const MeshHop&> m_hopTrace;
};

NS_OBJECT_ENSURE_REGISTERED(MeshMac);

TypeId
MeshMac::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::MeshMac")
            .SetParent<Mac>()
            .SetGroupName("Dmimo")
            .AddConstructor<MeshMac>()
            .AddAttribute(
                "Cooperate",
                "The most that a hop may use: one sender, a team's pooled power, or its beam",
                EnumValue(BEAM),
                DMIMO_ENUM_ACCESSOR(Cooperation, &MeshMac::m_cooperation),
                MakeEnumChecker(NONE, "none", POOL, "pool", BEAM, "beam"))
            .AddAttribute(
                "Relay",
                "Whether this radio forwards the packets of others, and joins their teams",
                BooleanValue(true),
                MakeBooleanAccessor(&MeshMac::m_relay),
                MakeBooleanChecker())
            .AddAttribute("TeamSize",
                          "The most radios that this one asks to send a hop, with itself",
                          UintegerValue(MESH_TEAM_SIZE),
                          MakeUintegerAccessor(&MeshMac::m_teamSize),
                          MakeUintegerChecker<uint32_t>(2, MESH_TEAM_SIZE))
            .AddAttribute(
                "Burst",
                "The usual length of a full data frame. Longer ones lose less to control "
                "frames, and delay other flows more. It is at least 8 control frames with "
                "their turnarounds",
                TimeValue(MilliSeconds(20)),
                MakeTimeAccessor(&MeshMac::m_burst),
                MakeTimeChecker(MilliSeconds(1), MilliSeconds(500)))
            .AddAttribute(
                "DeferDb",
                "A radio keeps silent during an exchange whose control frames it hears at "
                "this SNR",
                DoubleValue(-3),
                MakeDoubleAccessor(&MeshMac::m_deferDb),
                MakeDoubleChecker<double>(-30, 60))
            .AddAttribute(
                "AdvertInterval",
                "Between two adverts of a route from one team. It is at least 100 control "
                "frames with their turnarounds. The same on every node",
                TimeValue(MilliSeconds(500)),
                MakeTimeAccessor(&MeshMac::m_advertInterval),
                MakeTimeChecker(MilliSeconds(10), Seconds(1000)))
            .AddAttribute("QueueFrames",
                          "The most Ethernet frames of this radio that wait for one destination",
                          UintegerValue(512),
                          MakeUintegerAccessor(&MeshMac::m_queueFrames),
                          MakeUintegerChecker<uint32_t>(1, 100000))
            .AddAttribute(
                "MaxDelay",
                "A queue of 32 frames drops a few once they have waited this long, and all "
                "that have waited thrice as long. "
                "A destination waits this long for a missing block, or longer after many hops. "
                "It is at least 100 control frames with their turnarounds",
                TimeValue(MilliSeconds(500)),
                MakeTimeAccessor(&MeshMac::m_maxDelay),
                MakeTimeChecker(MilliSeconds(10), Seconds(1000)))
            .AddAttribute(
                "SoftBytes",
                "The memory for the soft values of blocks that failed. 0 combines no repeats",
                UintegerValue(4000000),
                MakeUintegerAccessor(&MeshMac::m_softBytes),
                MakeUintegerChecker<uint32_t>(0, 1000000000))
            .AddTraceSource("Arrival",
                            "An Ethernet frame for this radio or a group arrived, after these hops",
                            MakeTraceSourceAccessor(&MeshMac::m_arrivalTrace),
                            "ns3::dmimo::MeshHelper::ArrivalTracedCallback")
            .AddTraceSource("Hop",
                            "An exchange that this radio led has ended",
                            MakeTraceSourceAccessor(&MeshMac::m_hopTrace),
                            "ns3::dmimo::MeshHelper::HopTracedCallback");
    return tid;
}

void
MeshMac::DoInitialize()
{
    Mac::DoInitialize();
    m_initialized = true;
    GetPhy()->TraceConnectWithoutContext("State", MakeCallback(&MeshMac::OnState, this));
    Start();
    OnQueued();
}

void
MeshMac::DoDispose()
{
    m_node.reset();
    m_initialized = false;
    Mac::DoDispose();
}

void
MeshMac::Start()
{
    if (m_node || !m_initialized || !GetPhy()->IsOn())
    {
        return;
    }
    const MeshId id = ToMeshId(GetAddress());
    NS_ABORT_MSG_IF(id == MESH_EVERYONE,
                    "A mesh radio's address must not be a group's or end in ff:ff:ff, but is "
                        << GetAddress());
    const MeshSettings settings{static_cast<MeshMode>(m_cooperation),
                                m_relay,
                                m_teamSize,
                                m_queueFrames,
                                m_softBytes,
                                m_deferDb,
                                m_burst,
                                m_advertInterval,
                                m_maxDelay};
    m_node = std::make_shared<MeshNode>(
        MeshRadio(*GetPhy(),
                  id,
                  settings,
                  GetTurnaround(),
                  m_random.Next(),
                  [this](Ptr<const Packet> packet, DropReason reason) { Drop(packet, reason); }),
        [this](Ptr<Packet> frame, uint32_t hops) {
            m_arrivalTrace(frame, hops);
            Deliver(frame);
        },
        [this, id](const MeshHop& hop) {
            NS_LOG_DEBUG("Radio " << id << " moved " << hop.takenBlocks << " of " << hop.sentBlocks
                                  << " blocks to " << hop.receiver << " for " << hop.destination
                                  << " in mode " << static_cast<int>(hop.mode) << " with "
                                  << hop.members.size() << " members at MCS " << hop.mcs
                                  << (hop.answered ? "" : ", unanswered") << ", in "
                                  << (hop.control + hop.sharing + hop.data).As(Time::MS));
            m_hopTrace(hop);
        });
    m_node->Start();
}

void
MeshMac::OnQueued()
{
    while (const std::shared_ptr<MeshNode> node = Peek() ? m_node : nullptr)
    {
        node->Send(Dequeue());
    }
}

void
MeshMac::OnSwitchOff()
{
    if (const std::shared_ptr<MeshNode> node = std::exchange(m_node, nullptr))
    {
        node->Stop();
    }
    DiscardQueue(DropReason::RADIO_OFF);
}

} // namespace ns3::dmimo::detail

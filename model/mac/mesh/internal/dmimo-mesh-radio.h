// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_RADIO_H
#define DMIMO_MESH_RADIO_H

#include "ns3/dmimo-chunk-cutter.h"
#include "ns3/dmimo-clock-tracker.h"
#include "ns3/dmimo-mesh-frames.h"
#include "ns3/dmimo-samples.h"

namespace ns3::dmimo::detail
{

/// The attributes of a MeshMac, which it reads when it starts.
struct MeshSettings
{
    MeshMode mostMode{MeshMode::BEAM};
    bool relay{true};
    uint32_t teamSize{0};
    uint32_t queueFrames{0};
    uint32_t softBytes{0};
    double deferDb{0};
    Time burst;
    Time advertInterval;
    Time maxDelay;
};

/// A control frame as a radio heard it.
struct MeshHeard
{
    MeshMessage message;
    ClockTracker clock; ///< The leader's clock. It counts from the start of the first copy.
    double snrDb;       ///< As it would be without interference.
    double riseDb;      ///< By how much interference lowered it.
};

/**
 * A mesh's use of its Phy. Every frame of an exchange starts a whole number of ticks after the
 * exchange's first, on the clock of the radio that sent that. A radio takes part in one exchange at
 * a time, and keeps clear of those that it overhears.
 */
class MeshRadio
{
  public:
    /// How one radio sends its copy of a frame.
    struct Copy
    {
        bool joint{false};             ///< Whether other radios send it too.
        std::vector<Sample> weights{}; ///< For a beam.
    };

    /// The ticks at which the frames that follow a grant start. It may leave some out.
    struct Round
    {
        std::optional<uint32_t> share;
        uint32_t data;
        std::optional<uint32_t> training;
        uint32_t next; ///< Of the next grant.
    };

    MeshRadio(Phy& radio,
              MeshId ownId,
              MeshSettings chosen,
              Time turnaround,
              FastRandom generator,
              DropFunction dropFunction);

    /// @return the time between two adverts of a route
    double GetAdvertS() const;

    /// @return for how long a packet may be held up before something is taken to be wrong
    double GetPatienceS() const;

    /// @return the time on this radio's clock
    double NowS() const;

    /// @return the time on this radio's clock at which a leader's clock shows a tick
    static double ToSeconds(const ClockTracker& clock, double tick);

    /// @return the tick of an exchange at which a later control frame's first copy started
    static int64_t ToTick(const ClockTracker& clock, const MeshHeard& heard);

    /// @return a clock for an exchange that this radio starts as soon as it can
    ClockTracker StartClock() const;

    /// @return the ticks from the start of a control frame to that of whatever follows its echo
    uint32_t GetSteps(bool echoed) const;

    /// @return the tick at which an offer is answered
    uint32_t GetGrantTick(MeshMode mode) const;

    /// @return the last tick at which another radio may answer in place of the named one
    uint32_t GetLastGrantTick(const MeshMessage& offer) const;

    /// @return the ticks that an exchange takes apart from its blocks, with a usual backoff
    uint32_t GetOverheadTicks(MeshMode mode) const;

    /// @return the length of a full data frame. It grows with the overhead that it has to pay for.
    double GetBurstTicks(MeshMode mode) const;

    /// @return whether an offer is for a good part of a burst
    bool IsBulk(const MeshMessage& offer) const;

    /// @return the ticks from the start of a data frame to that of the next frame
    uint32_t GetDataStep(uint32_t mcs, uint32_t blocks) const;

    /// @return what follows a grant for blocks that started at a tick
    Round GetRound(const MeshMessage& offer, const MeshMessage& grant, uint32_t tick) const;

    /// Call a function at a time on this radio's clock.
    void At(double timeS, std::function<void()> function);

    /// Call a function once all earlier frames are reported, in time to send at a tick.
    void Before(const ClockTracker& clock, uint32_t tick, std::function<void()> function);

    /// Pass every control frame that decodes to a function.
    void Listen(std::function<void(const MeshHeard&)> hear);

    /// @return by how much the interference on a frame raised the noise
    double GetRiseDb(const OfdmReport& report);

    /// Send a control frame as its leader, and its echo if it has one.
    void Lead(MeshMessage message, const ClockTracker& clock, uint32_t tick);

    /// Send the echo of a control frame whose first copy started at a tick.
    void Echo(MeshMessage message, const ClockTracker& clock, uint32_t tick);

    void SendControl(const MeshMessage& message,
                     const ClockTracker& clock,
                     uint32_t tick,
                     bool joint);

    /// Send this radio's part of its team's training.
    void SendTraining(const ClockTracker& clock, uint32_t tick, uint32_t sequence, uint32_t index);

    void SendData(const ClockTracker& clock,
                  uint32_t tick,
                  uint32_t sequence,
                  uint32_t mcs,
                  const std::vector<Ptr<const Packet>>& blocks,
                  Copy copy);

    /// Receive a data frame, or the training if `blocks` is 0.
    void Receive(const ClockTracker& clock,
                 uint32_t tick,
                 uint32_t sequence,
                 uint32_t mcs,
                 uint32_t blocks,
                 std::function<void(const OfdmRxRequest&, const OfdmReport&)> found);

    /// @return the sequence of the data frames in which two radios move a batch
    static uint32_t GetSequence(MeshId sender, MeshId receiver, uint16_t batch);

    /// Take part in an exchange until the frame before a tick has ended.
    void Engage(const ClockTracker& clock, uint32_t tick);
    bool IsEngaged() const;

    /// @return when this radio's last exchange ends
    double GetEngagedS() const;

    /// Note that another radio takes part in an exchange, and until when this one has to keep
    /// silent.
    void Reserve(MeshId radio, double untilS, double silentS);

    /// @return whether this radio is keeping silent for another's exchange
    bool IsSilencedBy(MeshId radio) const;

    /// @return when another radio's exchange ends, as far as this one has heard
    double GetReservedS(MeshId radio) const;

    /// @return until when exchanges silence this radio, apart from that of one radio
    double GetSilencedS(std::optional<MeshId> apart = std::nullopt) const;

    /// @return the earliest time at which this radio may start an exchange
    double GetFreeS() const;

    Phy& phy;
    const MeshId id;
    const MeshSettings settings;
    const std::shared_ptr<MeshFrames> frames;
    const uint32_t gap;        ///< The ticks between two frames of an exchange.
    const uint32_t step;       ///< Those from the start of a control frame to that of the next.
    const double stepS;        ///< The same in seconds. It scales all waits to the radio's speed.
    const uint32_t burstTicks; ///< The usual length of a full data frame.
    FastRandom random;
    const DropFunction drop;
    std::weak_ptr<void> owner;  ///< No function is called back once this has expired.
    std::function<void()> wake; ///< Says that this radio may have something to send sooner.

  private:
    struct Reservation
    {
        MeshId radio;
        double untilS;
        double silentS;
    };

    const Reservation* FindReservation(MeshId radio) const;
    double GetPhaseRad(const ClockTracker& clock, uint32_t tick) const;
    void Send(OfdmTxRequest request, const ClockTracker& clock, uint32_t tick, Copy copy);

    const double m_turnaroundS;
    double m_noise{INFINITY}; ///< The lowest floor that reports have shown lately.
    // Of this radio's joint copies. They hold from one control frame to the next.
    double m_delayS{0};
    double m_phaseRad{0};
    uint32_t m_phaseTick{0}; ///< At which the carrier has that phase.

    double m_engagedS{0};
    std::vector<Reservation> m_reservations;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_RADIO_H

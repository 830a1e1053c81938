// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_STEERED_MAC_H
#define DMIMO_STEERED_MAC_H

#include "ns3/dmimo-chunk-receiver.h"
#include "ns3/dmimo-chunk-sender.h"
#include "ns3/dmimo-clock-tracker.h"
#include "ns3/dmimo-mac.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-steering-algorithm.h"

#include <memory>

namespace ns3::dmimo::detail
{

/**
 * What the beamforming and the relay MAC share. A receiver starts each cycle with a feedback frame,
 * which the other radios take their timing and their steering from. In each cycle one frame can go
 * up to the receiver and one down from it, each with a chunk that is repeated until acknowledged.
 *
 * Band 0 carries the beam. Feedback uses band 1 if the radio has one.
 */
class SteeredMac : public Mac
{
  public:
    static TypeId GetTypeId();

    int64_t AssignStreams(int64_t stream) override;

    /// @return the bytes of Ethernet frames that can go up in a cycle; 0 if the cycle is too short
    virtual uint32_t GetCapacity() const = 0;

  protected:
    explicit SteeredMac(bool relayed);

    void DoInitialize() override;
    void DoDispose() override;
    void OnSwitchOff() override;

    /// @return this radio's steering algorithm, which is created on first use
    SteeringAlgorithm& GetSteering() const;

    // Lengths, for laying out a cycle.
    uint32_t GetFeedbackHeaderBytes() const;
    uint32_t GetFeedbackBand() const;
    double GetSymbolS() const;

    /// @return a gap that covers the rounding of times to samples and the clocks' errors
    double GetGapS() const;

    /// @return when to decide on a burst, so that it is in time and all that ended before is in
    double GetDecisionS(double startS) const;

    /// @return the largest frame that lasts no longer than this; 0 if there is none
    uint32_t GetFittingBytes(uint32_t band, double lengthS) const;

    /// @return the room for pieces and their lengths in a slot; 0 if it is too short to be of use
    uint32_t GetRoom(uint32_t band, double lengthS) const;

    /// @return how many symbols of a pilot are measured, given the time that can be spared
    uint32_t GetPilotSymbols(double spareS) const;

    /// @return how many are sent, so that this many are in place for any distance within the guard
    uint32_t GetSentSymbols(uint32_t measured) const;

    // The cycle.

    /// @return the local time of a point in the present cycle
    Instant At(double offsetS) const;

    /// Adopt the receiver's clock, whose reference is the start of this cycle.
    void Follow(uint32_t cycle, const ClockTracker& clock);

    /// Go on to the next cycle. @return false if this radio has been without timing for too long
    bool NextCycle();

    /// Measure a pilot that is sent at a point in the present cycle.
    void MeasurePilot(double offsetS,
                      uint32_t symbols,
                      uint32_t segmentSymbols,
                      Phy::MeasureCallback done);

    /// Have the steering algorithm make the next feedback from a measured pilot.
    void MakeFeedback(uint32_t cycle, const SteeringAlgorithm::Pilot& pilot);
    /// @return the steering algorithm's weights for the present cycle
    SteeringAlgorithm::Weights GetWeights(double uniform);
    /// Pass a feedback frame's bytes to the steering algorithm.
    void TakeFeedback(const SteeredHeader& header);
    /// Trace a measured beam.
    void TraceStrength(uint32_t cycle, const std::vector<std::complex<double>>& segments);

    // Frames.

    /// @return a header for the present cycle, with the acknowledgement that is owed
    SteeredHeader MakeHeader(SteeredHeader::Kind kind);

    /// @return a frame with a header and a chunk, which is cut now if need be
    Ptr<Packet> MakeFrame(SteeredHeader header, uint32_t room);

    /// @return the next frame of a radio that has a slot to itself. It carries a chunk, unless that
    /// chunk was sent less than `patience` cycles ago.
    Ptr<Packet> MakeNextFrame(SteeredHeader::Kind kind, uint32_t room, uint32_t patience);

    void SendFeedback(SteeredHeader header, uint32_t bytes);
    void Send(Ptr<const Packet> frame, uint32_t band, double offsetS);

    /// @return the header of a frame of this link; other frames are dropped
    std::optional<SteeredHeader> Accept(Ptr<const Packet> frame);

    /// Take the acknowledgement and the chunk of a frame. Upper layers may do anything meanwhile.
    void Take(const SteeredHeader& header, Ptr<const Packet> frame, bool acknowledge);

    Time m_cycleTime;
    Time m_guard;
    SteeringSetup m_setup;
    RandomSource m_random;

    std::unique_ptr<ChunkSender> m_sender;
    SteeringAlgorithm::Feedback m_feedback; ///< For the next feedback frame.
    std::optional<ChunkId> m_owedAck;

    uint32_t m_cycle{0};
    bool m_following{false};
    uint32_t m_missed{0}; ///< cycles since Follow()
    EventId m_timer;

  private:
    void OnQueued() override;
    void OnReceive(const RxReport& report) override;

    virtual bool IsReceiver() const = 0;
    /// @return the TypeId of the steering algorithm that runs unless the user names one
    virtual std::string GetStockSteering() const = 0;
    virtual void OnFrame(const SteeredHeader& header, const RxReport& report) = 0;

    const bool m_relayed;
    std::string m_steeringType;
    mutable std::string m_createdType; ///< What `m_steering` was created from.
    mutable Ptr<SteeringAlgorithm> m_steering;
    uint16_t m_link{0};
    uint32_t m_pilotSymbols{0};
    uint32_t m_maxFrameBytes{0};
    uint32_t m_retryLimit{0};
    uint32_t m_holdover{0};
    double m_feedbackLoss{0};
    double m_stepDeg{0};
    uint32_t m_memory{0};

    ClockTracker m_clock;
    uint32_t m_sentIn{0}; ///< the cycle in which MakeNextFrame() last sent a chunk
    ChunkReceiver m_chunks;
    RecentMap<Mac48Address, Mac48Address> m_radios; ///< by the Ethernet sources behind them
    TracedCallback<uint32_t, double> m_strengthTrace;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_STEERED_MAC_H

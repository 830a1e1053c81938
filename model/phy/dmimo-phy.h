// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHY_H
#define DMIMO_PHY_H

#include "ns3/dmimo-drop-reason.h"
#include "ns3/dmimo-instant.h"
#include "ns3/dmimo-mode.h"
#include "ns3/dmimo-modem-settings.h"
#include "ns3/dmimo-ofdm.h"

#include "ns3/event-id.h"
#include "ns3/object.h"
#include "ns3/packet.h"
#include "ns3/traced-callback.h"

#include <complex>
#include <functional>
#include <vector>

namespace ns3::dmimo
{

/// Asks a radio to send a frame at a time on its own clock, with a weight and a frequency
/// correction.
struct TxRequest
{
    Ptr<const Packet> frame;        ///< The bytes to send.
    Instant start;                  ///< When to start, on this radio's clock.
    std::complex<double> weight{1}; ///< Multiplies the amplitude. Its magnitude is at most 1.
    double correctionHz{0};         ///< Added to the carrier, with zero phase at the start.
    uint32_t diversityChannel{0};   ///< Which of the mode's orthogonal channels to use.
    uint32_t band{0};               ///< The band to send in.
    uint32_t turn{0};               ///< This sender's TDMA slot, from 0, in an on-off keyed mode.
};

/// Asks a radio to send a pilot: a tone that lies a sixteenth of the symbol rate over the carrier.
struct PilotRequest
{
    Instant start;                  ///< When to start. The tone has the weight's phase there.
    uint32_t symbols{0};            ///< The pilot's length.
    std::complex<double> weight{1}; ///< Multiplies the amplitude. Its magnitude is at most 1.
    double correctionHz{0};         ///< Added to the carrier.
    uint32_t band{0};               ///< The band to send in.
};

/// Asks a radio to correlate what arrives with the pilot's tone. No frame need be decodable.
struct MeasureRequest
{
    Instant start;              ///< When to start. The reference tone has zero phase there.
    uint32_t segmentSymbols{0}; ///< The length of each correlation.
    uint32_t segments{1};       ///< How many correlations follow each other.
    uint32_t band{0};           ///< The band to listen in.
};

/// Asks a radio to amplify and forward what arrives in an interval, with its noise.
struct ForwardRequest
{
    Instant start;                ///< When to start receiving, on this radio's clock.
    Time length;                  ///< For how long to receive.
    Time delay;                   ///< From receiving a sample to sending it.
    std::complex<double> gain{1}; ///< The amplitude gain. It is cut back to the transmit power.
    uint32_t band{0};             ///< The band to receive and send in.
};

/// What a receiver measured on one diversity channel. All of it is noisy. On-off keying has NaN for
/// the offset and the phase.
struct BranchEstimate
{
    uint32_t diversityChannel; ///< The channel that was measured.
    Instant arrival;           ///< The preamble's start, on this radio's clock.
    double offsetHz;           ///< The received carrier's frequency less this radio's.
    double phaseRad;           ///< The received carrier's phase less this radio's, wrapped.
    Instant phaseTime;         ///< When it had that phase: the middle of what was measured.
    double powerW;             ///< The received power.
    double sinr;               ///< The linear SINR per symbol.
};

/// A frame that was received without error.
struct RxReport
{
    Ptr<const Packet> frame;              ///< The bytes that were sent.
    uint32_t band;                        ///< The band that it came in.
    std::vector<BranchEstimate> branches; ///< The channels that it was found on; at least one.
};

/// An on-off keyed frame that was found, whether or not it decodes.
struct BitReport
{
    uint32_t band;                  ///< The band that it came in.
    Instant arrival;                ///< Its start, on this radio's clock.
    std::vector<uint8_t> decisions; ///< The detector's decisions on the bits of the coded header.
};

/**
 * All that a MAC can know of, and do with, its radio.
 *
 * A radio has one or more bands, each a carrier with a mode. It is half duplex within a band, and
 * its clock and all its carriers follow one oscillator. Every `Instant` here is on that clock.
 *
 * A back end is a subclass. It implements the pure virtual methods and whichever `Do` methods it
 * supports, and reports through the `Notify` methods. This class checks each request first.
 */
class Phy : public Object
{
  public:
    /// The largest frame for Transmit().
    static constexpr uint32_t MAX_FRAME_BYTES = detail::ModemSettings::MAX_FRAME_BYTES;
    /// The period of a pilot's tone. It is not on the carrier, where a receiver has its DC offset.
    static constexpr uint32_t PILOT_PERIOD_SYMBOLS = 16;
    /// The longest pilot, measurement or forwarded interval.
    static constexpr uint32_t MAX_STRETCH_SYMBOLS = 1 << 20;

    /// Gets each segment's complex amplitude, in sqrt(W), with its noise.
    using MeasureCallback = std::function<void(const std::vector<std::complex<double>>&)>;
    /// Gets an OFDM frame that was found.
    using OfdmCallback = std::function<void(const OfdmReport&)>;

    /// The signature of the trace source `Rx`.
    using RxTracedCallback = void (*)(const RxReport& report);
    /// The signature of the trace source `Bits`.
    using BitsTracedCallback = void (*)(const BitReport& report);
    /// The signature of the trace source `State`.
    using StateTracedCallback = void (*)(bool on, bool listening);
    /// The signature of the trace source `Drop`.
    using DropTracedCallback = void (*)(Ptr<const Packet> frame, DropReason reason);

    /// @return the TypeId that every back end names as its parent
    static TypeId GetTypeId();

    /// Add a band to band 0, which the attributes describe. @return its index
    uint32_t AddBand(double carrierHz, Ptr<Mode> mode);
    /// @return the number of bands, which is at least 1
    uint32_t GetBandCount() const;
    /// @return a band's nominal carrier frequency
    double GetCarrierHz(uint32_t band) const;
    /// @return a band's mode
    Ptr<const Mode> GetMode(uint32_t band) const;

    /// @return the time on this radio's clock
    virtual Instant Now() const = 0;
    /// Call a function once the clock has reached a time, and never before this call returns.
    virtual EventId ScheduleAt(Instant time, std::function<void()> function) = 0;

    /**
     * Queue a frame for its start time. If it then cannot be sent whole, because it is late or the
     * radio is busy or off, the drop callback says so; that is never before this call returns.
     */
    void Transmit(const TxRequest& request);
    /// Queue a pilot. If it, a measurement or a forwarding fails, an empty packet is dropped.
    void TransmitPilot(const PilotRequest& request);
    /// Measure a future interval. Unless that fails, `done` is called within GetLatency() of its
    /// end.
    void Measure(const MeasureRequest& request, MeasureCallback done);
    /// Amplify and forward a future interval. The delay must exceed its length plus GetLatency().
    void Forward(const ForwardRequest& request);

    /// Queue an OFDM frame. A failure is reported as for Transmit(), with all streams' bytes.
    void TransmitOfdm(const OfdmTxRequest& request);

    /**
     * Receive one OFDM frame whose time is known, or known within OfdmRxRequest::searchS. The band
     * listens for it even if it listens only on request.
     * @param request the frame to expect; its GetFrom() must not have passed
     * @param found is called within GetLatency() of the window's end, if the frame was found.
     *     With OfdmRxRequest::assumedS it may be called even if nothing was sent.
     */
    void ReceiveOfdm(const OfdmRxRequest& request, const OfdmCallback& found);

    /**
     * Receive every OFDM frame of one format and sequence, whenever it comes while the band
     * listens. A band has one such search, which this call replaces.
     * @param request the frames to look for; its `start` and `searchS` are not used
     * @param found is called as ReceiveOfdm() would have for each frame. Null ends the search.
     */
    void SearchOfdm(const OfdmRxRequest& request, OfdmCallback found);

    /**
     * Decode a block from the sum of its soft values, from several radios or several repeats.
     * @param request gives the band, and a format with the block's size
     * @param soft elements of OfdmReport::soft, which may differ in their MCS. Any of an impossible
     * size is dropped as malformed.
     * @return the block, or null if it does not decode
     */
    Ptr<const Packet> CombineOfdm(const OfdmRxRequest& request,
                                  const std::vector<Ptr<const Packet>>& soft);

    /**
     * Choose whether a band receives always, or only when Listen() or another request asks it to.
     * A band that does not listen costs a simulation nothing, however many radios send in it.
     */
    void SetListenOnRequest(uint32_t band, bool onRequest);
    /// Receive the frames that lie wholly within an interval.
    void Listen(uint32_t band, Instant from, Instant until);
    /// @return whether a band is listening at present
    bool IsListening(uint32_t band) const;

    /// Sense the carrier. @return how long the band has been quiet; zero if busy or not listening
    virtual Time GetIdleTime(uint32_t band) = 0;
    /// @return how long after a frame's end its report may come; zero unless overridden
    virtual Time GetLatency(uint32_t band);

    /// Switch the radio. Off, it drops what it sends, receives and has queued; its clock runs on.
    void SetOn(bool on);
    /// @return whether the radio is switched on
    bool IsOn() const;

    /// Say where received frames go. The net device sets this and the next two for its MAC.
    void SetReceiveCallback(Callback<void, const RxReport&> callback);
    /// Say who learns of frames that could not be sent, or were noticed but not received.
    void SetDropCallback(Callback<void, Ptr<const Packet>, DropReason> callback);
    /// Say who learns that the radio was switched on or off.
    void SetSwitchCallback(Callback<void, bool> callback);

    /// Fix the random streams, from this number on. @return the number of streams used
    virtual int64_t AssignStreams(int64_t stream) = 0;

  protected:
    void DoDispose() override;

    /// Trace a received frame and pass it to the MAC.
    void NotifyReceive(const RxReport& report);
    /// Trace the decisions on an on-off keyed frame.
    void NotifyBits(const BitReport& report);
    /// Trace a frame that was lost, and tell the MAC.
    void NotifyDrop(Ptr<const Packet> frame, DropReason reason);
    /// As ScheduleAt(), but the function is not called once this object has been disposed of.
    void ScheduleUnlessDisposed(Instant time, std::function<void()> function);

    /// Carry out Transmit().
    virtual void DoTransmit(const TxRequest& request) = 0;
    /// Carry out SetOn(). It is called only for a change.
    virtual void DoSwitch(bool on) = 0;
    /// Learn that IsListening() has changed for a band. The default does nothing.
    virtual void DoListen(uint32_t band);

    // A back end need not have the rest. A MAC that asks for one that is missing ends the program.
    /// Carry out TransmitPilot().
    virtual void DoTransmitPilot(const PilotRequest& request);
    /// Carry out Measure(). The band listens throughout the interval.
    virtual void DoMeasure(const MeasureRequest& request, MeasureCallback done);
    /// Carry out Forward(). The band listens throughout the interval.
    virtual void DoForward(const ForwardRequest& request);
    /// Carry out TransmitOfdm().
    virtual void DoTransmitOfdm(const OfdmTxRequest& request);
    /// Carry out ReceiveOfdm(). The band listens throughout the window.
    virtual void DoReceiveOfdm(const OfdmRxRequest& request, const OfdmCallback& found);
    /// Carry out SearchOfdm(). Calling the callback of a search that has ended does no harm.
    virtual void DoSearchOfdm(const OfdmRxRequest& request, const OfdmCallback& found);
    /// Carry out CombineOfdm().
    virtual Ptr<const Packet> DoCombineOfdm(const OfdmRxRequest& request,
                                            const std::vector<Ptr<const Packet>>& soft);

  private:
    struct Band
    {
        double carrierHz;
        Ptr<Mode> mode;
        bool onRequest{false};
        uint32_t requests{0}; ///< The requests to listen that are running.
        uint32_t searches{0}; ///< The calls of SearchOfdm() so far.
    };

    /// Listen around an interval that is to be received. @return false, with a drop, if it has
    /// begun
    bool Prepare(uint32_t band, Instant start, double lengthS);
    void CheckOfdm(uint32_t band, const OfdmFormat& format) const;
    void CheckOfdm(const OfdmRxRequest& request) const;
    void NotifyState();
    void CountRequests(uint32_t band, int change);

    const Band& GetBand(uint32_t band) const;
    void SetFirstCarrierHz(double carrierHz);
    double GetFirstCarrierHz() const;
    void SetFirstMode(Ptr<Mode> mode);
    Ptr<Mode> GetFirstMode() const;

    std::vector<Band> m_bands{1};
    bool m_on{true};
    bool m_disposed{false};
    Callback<void, const RxReport&> m_receive;
    Callback<void, Ptr<const Packet>, DropReason> m_drop;
    Callback<void, bool> m_switch;
    TracedCallback<const RxReport&> m_receiveTrace;
    TracedCallback<Ptr<const Packet>, DropReason> m_dropTrace;
    TracedCallback<const BitReport&> m_bitsTrace;
    TracedCallback<bool, bool> m_stateTrace;
};

} // namespace ns3::dmimo

#endif // DMIMO_PHY_H

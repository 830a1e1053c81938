// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHY_H
#define DMIMO_PHY_H

#include "ns3/dmimo-drop-reason.h"
#include "ns3/dmimo-instant.h"
#include "ns3/dmimo-mode.h"
#include "ns3/dmimo-modem-settings.h"

#include "ns3/event-id.h"
#include "ns3/object.h"
#include "ns3/packet.h"
#include "ns3/traced-callback.h"

#include <complex>
#include <functional>
#include <vector>

namespace ns3::dmimo
{

class PhasorPhy;
class WaveformPhy;

namespace detail
{
class OfdmPort;
class PhasorOfdm;
class WaveformOfdm;
} // namespace detail

/// "This frame, at this time on my clock, with this weight and frequency correction."
struct TxRequest
{
    Ptr<const Packet> frame;
    Instant start;                  ///< local
    std::complex<double> weight{1}; ///< multiplies the amplitude; magnitude at most 1
    double correctionHz{0};         ///< added to the carrier, with zero phase at the start
    uint32_t diversityChannel{0};
    uint32_t band{0};
    uint32_t turn{0}; ///< whose slots to send, from 0, in an on-off keyed mode with TDMA
};

/// Like a TxRequest, for a pilot: a tone that is a sixteenth of the symbol rate over the carrier.
struct PilotRequest
{
    Instant start; ///< local; the tone has the weight's phase there
    uint32_t symbols{0};
    std::complex<double> weight{1};
    double correctionHz{0};
    uint32_t band{0};
};

/// "Correlate what arrives with the pilot's tone, in these segments." No frame need be decodable.
struct MeasureRequest
{
    Instant start; ///< local; the reference tone has zero phase there
    uint32_t segmentSymbols{0};
    uint32_t segments{1};
    uint32_t band{0};
};

/// "Send what arrives in this stretch again, with its noise, this much later on my clock."
struct ForwardRequest
{
    Instant start; ///< local
    Time length;
    Time delay;
    std::complex<double> gain{1}; ///< of the amplitude; cut back to keep within the transmit power
    uint32_t band{0};
};

/// What a receiver measured on one diversity channel. All of it is noisy. On-off keying has NaN for
/// offset and phase.
struct BranchEstimate
{
    uint32_t diversityChannel;
    Instant arrival;   ///< local; the preamble's start
    double offsetHz;   ///< the received carrier less this radio's
    double phaseRad;   ///< likewise, wrapped
    Instant phaseTime; ///< local; when it had that phase: the middle of what was measured
    double powerW;
    double sinr; ///< per symbol; linear
};

/// A frame that was received without error.
struct RxReport
{
    Ptr<const Packet> frame;
    uint32_t band;
    std::vector<BranchEstimate> branches; ///< never empty
};

/// An on-off keyed frame that was found, whether or not it decodes.
struct BitReport
{
    uint32_t band;
    Instant arrival;                ///< local
    std::vector<uint8_t> decisions; ///< the detector's, on the bits of the coded header
};

/**
 * All that a MAC can know of, and do with, its radio.
 *
 * A radio has one or more bands, each a carrier with a mode. It is half duplex within a band, and
 * its clock and all its carriers follow one oscillator. Every `Instant` here is on that clock.
 */
class Phy : public Object
{
  public:
    /// The largest frame.
    static constexpr uint32_t MAX_FRAME_BYTES = detail::ModemSettings::MAX_FRAME_BYTES;

    /// The period of a pilot's tone. It is not on the carrier, where a receiver has its DC offset.
    static constexpr uint32_t PILOT_PERIOD_SYMBOLS = 16;

    /// The longest pilot, measurement or forwarded stretch.
    static constexpr uint32_t MAX_STRETCH_SYMBOLS = 1 << 20;

    /// Gets each segment's complex amplitude, in sqrt(W), with its noise.
    using MeasureCallback = std::function<void(const std::vector<std::complex<double>>&)>;

    using RxTracedCallback = void (*)(const RxReport& report);
    using BitsTracedCallback = void (*)(const BitReport& report);
    using StateTracedCallback = void (*)(bool on, bool listening);
    using DropTracedCallback = void (*)(Ptr<const Packet> frame, DropReason reason);

    static TypeId GetTypeId();

    /// Add a band to band 0, which the attributes describe. @return its index
    uint32_t AddBand(double carrierHz, Ptr<Mode> mode);
    uint32_t GetBandCount() const;
    double GetCarrierHz(uint32_t band) const;
    Ptr<const Mode> GetMode(uint32_t band) const;

    virtual Instant Now() const = 0;

    /// Call a function once the clock has reached a time, and never before this call returns.
    virtual EventId ScheduleAt(Instant time, std::function<void()> function) = 0;

    /**
     * Queue a frame for its start time. If it then cannot be sent whole, because it is late or the
     * radio is busy or off, the drop callback says so; that is never before this call returns.
     */
    void Transmit(const TxRequest& request);

    /// As Transmit(). A drop of a pilot, or of a stretch below, is reported with an empty packet.
    void TransmitPilot(const PilotRequest& request);

    /// Measure a stretch to come. `done` is called within GetLatency() of its end, unless it drops.
    void Measure(const MeasureRequest& request, MeasureCallback done);

    /// Amplify and forward a stretch to come. The delay must exceed its length and GetLatency().
    void Forward(const ForwardRequest& request);

    /**
     * Choose whether a band receives only during what Listen(), Measure() and Forward() ask for, or
     * always. One that does not listen costs a simulation nothing, however many radios send in it.
     */
    void SetListenOnRequest(uint32_t band, bool onRequest);

    /// Receive the frames that lie wholly within a stretch.
    void Listen(uint32_t band, Instant from, Instant until);

    bool IsListening(uint32_t band) const;

    /// Carrier sense. @return how long the band has been quiet; zero if busy or not listening
    virtual Time GetIdleTime(uint32_t band) = 0;

    /// @return how long after a frame's end its report may come
    virtual Time GetLatency(uint32_t band);

    /// Switch the radio. Off, it drops what it sends, receives and has queued; its clock runs on.
    void SetOn(bool on);
    bool IsOn() const;

    void SetReceiveCallback(Callback<void, const RxReport&> callback);
    void SetDropCallback(Callback<void, Ptr<const Packet>, DropReason> callback);
    void SetSwitchCallback(Callback<void, bool> callback);

    /// @return the number of streams used
    virtual int64_t AssignStreams(int64_t stream) = 0;

  protected:
    void DoDispose() override;

    void NotifyReceive(const RxReport& report);
    void NotifyBits(const BitReport& report);
    void NotifyDrop(Ptr<const Packet> frame, DropReason reason);

  private:
    friend class PhasorPhy;
    friend class WaveformPhy;
    friend class detail::OfdmPort;
    friend class detail::PhasorOfdm;
    friend class detail::WaveformOfdm;

    struct Band
    {
        double carrierHz;
        Ptr<Mode> mode;
        bool onRequest{false};
        uint32_t requests{0}; ///< to listen, at present
    };

    /// Takes a request that Transmit() has found valid.
    virtual void DoTransmit(const TxRequest& request) = 0;
    virtual void DoSwitch(bool on) = 0;

    // A back end need not have these; a MAC that uses one then ends the program.
    virtual void DoTransmitPilot(const PilotRequest& request);
    virtual void DoMeasure(const MeasureRequest& request, MeasureCallback done);
    virtual void DoForward(const ForwardRequest& request);

    /// IsListening() has changed.
    virtual void DoListen(uint32_t band);

    /// @return null if this back end has no OFDM
    virtual detail::OfdmPort* GetOfdmPort();

    /// Listen around a stretch that is to be received. @return false, with a drop, if it has begun
    bool Prepare(uint32_t band, Instant start, double lengthS);

    /// As ScheduleAt(), but the function is not called once this object has been disposed of.
    void Plan(Instant time, std::function<void()> function);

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

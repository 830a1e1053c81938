// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_EMISSION_H
#define DMIMO_EMISSION_H

#include "ns3/dmimo-fading.h"
#include "ns3/dmimo-link-model.h"
#include "ns3/dmimo-oscillator.h"
#include "ns3/dmimo-samples.h"

#include "ns3/packet.h"

#include <complex>
#include <memory>
#include <vector>

namespace ns3::dmimo::detail
{

/// A stretch of spectrum.
struct FrequencySlot
{
    double centreHz;
    double widthHz;

    /// @return the share of a flat signal in this slot that falls into `other`
    double ShareIn(const FrequencySlot& other) const;
};

/// An oscillator's time error through a burst. It is read at even steps, and interpolated between.
class ClockTrack
{
  public:
    ClockTrack() = default;
    ClockTrack(Ptr<const Oscillator> oscillator, Instant start, double knotS);

    /// @return the clock less the true time
    double GetTimeErrorS(double sinceStartS) const;

    /// The same from the oscillator itself, which is quicker for a single time.
    double ReadTimeErrorS(double sinceStartS) const;

  private:
    double GetKnot(size_t index) const;

    Ptr<const Oscillator> m_oscillator;
    Instant m_start;
    double m_knotS{1};
    mutable std::vector<double> m_knots; ///< NaN until read
};

struct Heard;
struct OfdmSignal;

/// One burst as it leaves an antenna. Times are true times.
struct Emission : SimpleRefCount<Emission>
{
    enum Kind
    {
        FRAME,
        PILOT, ///< a tone, whose frequency is part of `correctionHz`
        NOISE, ///< a relay's, or a signal from outside the channel
    };

    Kind kind{FRAME};
    Ptr<const Packet> frame;                ///< empty, for a burst that is no frame
    std::shared_ptr<const OfdmSignal> ofdm; ///< only for an OFDM frame
    Ptr<const Object> mode; ///< only for a frame whose copies add, on the phasor back end
    uint64_t modeSignature{0};
    uint64_t waveform{0}; ///< equal for bursts with the same bytes, mode and carrier

    double carrierHz{0};
    uint32_t diversityChannel{0};
    FrequencySlot slot{};
    double delayToleranceS{0};      ///< copies that arrive further apart interfere
    double frequencyToleranceHz{0}; ///< so do copies further apart in frequency

    Instant start;
    double plannedS{0};
    double durationS{0}; ///< less than planned if the radio is switched off meanwhile
    double powerDbm{0};
    std::complex<double> weight{1};
    double correctionHz{0};

    double knotS{0}; ///< the step of `clock`
    ClockTrack clock;

    std::vector<uint8_t> keying; ///< of an on-off keyed frame on the phasor back end, by slot

    // Only from a relay. Its burst consists of parts, and each but its noise repeats an arrival.
    std::vector<Ptr<Emission>> parts;
    std::shared_ptr<const Heard> heard;
    uint32_t relayings{0}; ///< how many relays the signal has passed
    double fadingHz{0};    ///< the Doppler spreads on its way to the last of them, summed

    // Only on the waveform back end.
    std::vector<Sample> samples; ///< with zeros at both ends
    double sampleRateHz{0};
    double firstPlace{0};               ///< where `start` falls among the samples
    double meanSquare{0};               ///< also of `keying`
    double peakSquare{0};               ///< the mean square of its strongest stretch
    std::complex<double> heldWeight{1}; ///< a weight that the samples hold already

    /// @return the carrier's phase against a perfect one: oscillator error plus correction
    double GetCycles(double sinceStartS) const;

    /// @return the carrier's mean offset from its nominal frequency, up to the first knot
    double GetOffsetHz() const;

    /// @return the fading that the signal met before a relay
    std::complex<double> GetEnvelope(double sinceStartS) const;

    /// @return the mean power that leaves the antenna
    double GetRadiatedW() const;

    /// End the burst, with its parts, at a time.
    void CutShort(Instant end);
};

/// One emission as it reaches one antenna.
struct Arrival
{
    Ptr<const Emission> emission;
    Instant start;
    std::complex<double> gain;   ///< in sqrt(W), with weight, geometry and any constant fading
    double startPowerW{0};       ///< with any fading
    double dopplerHz{0};         ///< from the two ends' motion
    Ptr<const TapFading> fading; ///< set only if the fading changes over time
    uint32_t tap{0};             ///< its index among the link's
    uint32_t sender{0};          ///< the index on the channel of the radio that it left last

    /// @return the factor that `fading` puts on the gain
    std::complex<double> GetFade(Instant time) const
    {
        return fading ? fading->GetGain(tap, time) : 1;
    }

    Instant GetEnd() const;
    bool IsActive(Instant time) const;
    double GetOffsetHz() const;

    /// @return the share of a stretch in which it is on the air
    double GetActiveShare(Instant from, double lengthS) const;

    /// @return the amplitude against a perfect carrier, in sqrt(W), as if the burst had no ends
    std::complex<double> GetAmplitude(Instant time) const;

    /// @return the squared magnitude of GetAmplitude(), for less work
    double GetPowerW(Instant time) const;

    /// @return how fast fading changes the amplitude; 0 if it does not
    double GetFadingHz() const;

    /// Append what this arrival consists of: the parts of a relay's burst, or else itself.
    void Unfold(std::vector<Arrival>& parts) const;
};

/// What one part of a relay's burst repeats.
struct Heard
{
    Arrival arrival;
    double skippedS;  ///< the part starts this far into the arrival
    ClockTrack clock; ///< the oscillator that converted it down
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_EMISSION_H

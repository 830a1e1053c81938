// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_EMISSION_H
#define DMIMO_EMISSION_H

#include "ns3/dmimo-fading.h"
#include "ns3/dmimo-oscillator.h"
#include "ns3/dmimo-samples.h"

#include "ns3/packet.h"

#include <complex>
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

/// One burst as it leaves an antenna. Times are true times.
struct Emission : SimpleRefCount<Emission>
{
    Ptr<const Packet> frame;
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

    Ptr<const Oscillator> oscillator;
    double knotS{0}; ///< the oscillator is read at multiples of this, and interpolated between

    // Only on the waveform back end.
    std::vector<Sample> samples; ///< with zeros at both ends
    double sampleRateHz{0};
    double firstPlace{0}; ///< where `start` falls among the samples
    double meanSquare{0};

    /// @return the sender's clock less the true time
    double GetTimeErrorS(double sinceStartS) const;

    /// @return the carrier's phase against a perfect one: oscillator error plus correction
    double GetCycles(double sinceStartS) const;

    /// @return the carrier's mean offset from its nominal frequency, up to the first knot
    double GetOffsetHz() const;

  private:
    double GetKnot(size_t index) const;

    mutable std::vector<double> m_knots; ///< the oscillator's time error; NaN until read
};

/// One emission as it reaches one antenna.
struct Arrival
{
    Ptr<const Emission> emission;
    Instant start;
    std::complex<double> gain;     ///< in sqrt(W), with weight, geometry and any constant fading
    double startPowerW{0};         ///< with any fading
    double dopplerHz{0};           ///< from the two ends' motion
    Ptr<const FadingModel> fading; ///< set only if the fading changes over time
    FadingLink link{};

    Instant GetEnd() const;
    bool IsActive(Instant time) const;
    double GetOffsetHz() const;

    /// @return the amplitude against a perfect carrier, in sqrt(W), as if the burst had no ends
    std::complex<double> GetAmplitude(Instant time) const;

    /// @return the squared magnitude of GetAmplitude(), for less work
    double GetPowerW(Instant time) const;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_EMISSION_H

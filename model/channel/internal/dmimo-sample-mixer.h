// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SAMPLE_MIXER_H
#define DMIMO_SAMPLE_MIXER_H

#include "ns3/dmimo-emission.h"
#include "ns3/dmimo-sample-clock.h"

#include <vector>

namespace ns3::dmimo::detail
{

/**
 * Sums the samples of everything that reaches one antenna in one band, as that radio's converter
 * would take them: on its own clock, and mixed down with its own carrier.
 */
class SampleMixer
{
  public:
    /// Delay, phase slope and fading are held for this many samples at most.
    static constexpr size_t CHUNK_SAMPLES = 256;

    /// The interpolator reads this far to each side. An emission needs twice as many zeros there.
    static constexpr int64_t REACH = 6;

    /// `wanted` is the carrier, and the part of the band around it that the receiver listens to.
    SampleMixer(FrequencySlot wanted, double rateHz);

    void Add(const Arrival& arrival);

    /// Drop the arrivals that ended before a true time.
    void Forget(Instant before);

    void Clear();

    const std::vector<Arrival>& GetArrivals() const;

    /// Write the samples from `index` on, with white noise of `noiseW`, which `random` decides.
    /// A signal of `fullScaleW` has magnitude 1.
    void Render(const Oscillator& oscillator,
                int64_t index,
                size_t count,
                double noiseW,
                double fullScaleW,
                FastRandom random,
                Sample* out) const;

  private:
    /// A sample's true time, and the receiver's time error then.
    struct Edge
    {
        Instant time;
        double clockS;
    };

    /// @return whether an emission's samples can be laid onto this band's without aliasing
    bool Fits(const Emission& emission) const;

    /// @return how many of these samples pass before one that does not fit starts or ends
    size_t CutAtEdges(Instant from, size_t count) const;

    void Mix(const Arrival& arrival,
             const Edge& from,
             const Edge& to,
             size_t count,
             double scale,
             Sample* out) const;

    double m_carrierHz;
    double m_rateHz;
    double m_wantedHz;
    std::vector<Arrival> m_arrivals;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_SAMPLE_MIXER_H

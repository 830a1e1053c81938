// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FADING_H
#define DMIMO_FADING_H

#include "ns3/dmimo-instant.h"
#include "ns3/dmimo-random.h"

#include "ns3/object.h"

#include <complex>

namespace ns3::dmimo
{

/// Identifies the path, the band and the frame for which a fading gain is wanted.
struct FadingLink
{
    uint32_t sender;   ///< The sending radio's index on its channel.
    uint32_t receiver; ///< The receiving radio's index on that channel.
    uint64_t frame;    ///< The number of frames that the sender sent before this one.
    double carrierHz;  ///< The band's carrier frequency.
    uint32_t path{0};  ///< The index of the multipath component. 0 is the direct path.
};

/**
 * The base of the small-scale fading models. It gives each path a flat Rayleigh or Rician gain of
 * mean power 1, which multiplies the amplitude and phase that follow from the geometry.
 *
 * Links, bands and paths fade independently. Only the direct path has a line-of-sight component,
 * which keeps the geometric phase.
 */
class FadingModel : public Object
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    /// Return a path's complex amplitude gain at a true time.
    std::complex<double> GetGain(const FadingLink& link, Instant time) const;

    /// Return the maximum Doppler shift, or 0 if the gain is constant during a frame.
    virtual double GetDopplerHz() const = 0;

    /// Assign the random stream that decides all gains, and return the number of streams used.
    int64_t AssignStreams(int64_t stream);

  private:
    /// @return the scattered part at mean power 1, as a pure function of the arguments
    virtual std::complex<double> Scatter(uint64_t key,
                                         const FadingLink& link,
                                         Instant time) const = 0;

    double m_ricianK{0};
    detail::RandomSource m_random;
};

/// Block fading: each link's gain is constant during a frame, and independent between frames.
class BlockFading : public FadingModel
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    double GetDopplerHz() const override;

  private:
    std::complex<double> Scatter(uint64_t key, const FadingLink& link, Instant time) const override;
};

/**
 * Time-varying fading by Clarke's model, with the autocorrelation J0(2 pi fd tau) for the maximum
 * Doppler shift fd. The gain is reciprocal: it is the same in both directions of a link.
 */
class DopplerFading : public FadingModel
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    double GetDopplerHz() const override;

  private:
    std::complex<double> Scatter(uint64_t key, const FadingLink& link, Instant time) const override;

    double m_dopplerHz{0};
};

} // namespace ns3::dmimo

#endif // DMIMO_FADING_H

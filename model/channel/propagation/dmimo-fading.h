// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FADING_H
#define DMIMO_FADING_H

#include "ns3/dmimo-instant.h"
#include "ns3/dmimo-random.h"

#include "ns3/object.h"

#include <complex>

namespace ns3::dmimo
{

/// Names the path of one frame between two radios.
struct FadingLink
{
    uint32_t sender;   ///< the radio's index on its channel
    uint32_t receiver; ///< the radio's index on its channel
    uint64_t frame;    ///< how many frames the sender sent before this one
    double carrierHz;
    uint32_t path{0}; ///< 0 is the direct one
};

/**
 * Flat Rayleigh or Rician fading of mean power 1, which multiplies the path loss and the phase
 * that geometry gives. The direct ray keeps that phase. Links, bands and paths fade independently,
 * and only the direct path has a direct ray.
 */
class FadingModel : public Object
{
  public:
    static TypeId GetTypeId();

    /// @return the link's complex gain at a true time
    std::complex<double> GetGain(const FadingLink& link, Instant time) const;

    /// @return the largest Doppler shift; 0 if the gain is constant over a frame
    virtual double GetDopplerHz() const = 0;

    /// @return the number of streams used
    int64_t AssignStreams(int64_t stream);

  private:
    /// @return the scattered part at mean power 1, as a pure function of the arguments
    virtual std::complex<double> Scatter(uint64_t key,
                                         const FadingLink& link,
                                         Instant time) const = 0;

    double m_ricianK{0};
    detail::RandomSource m_random;
};

/// Fading that is constant over a frame and drawn afresh for each frame on each link.
class BlockFading : public FadingModel
{
  public:
    static TypeId GetTypeId();
    double GetDopplerHz() const override;

  private:
    std::complex<double> Scatter(uint64_t key, const FadingLink& link, Instant time) const override;
};

/// Clarke's fading, with the correlation J0(2 pi fd tau), the same in both directions of a link.
class DopplerFading : public FadingModel
{
  public:
    static TypeId GetTypeId();
    double GetDopplerHz() const override;

  private:
    std::complex<double> Scatter(uint64_t key, const FadingLink& link, Instant time) const override;

    double m_dopplerHz{0};
};

} // namespace ns3::dmimo

#endif // DMIMO_FADING_H

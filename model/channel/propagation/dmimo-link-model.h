// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LINK_MODEL_H
#define DMIMO_LINK_MODEL_H

#include "ns3/dmimo-instant.h"
#include "ns3/dmimo-units.h"

#include "ns3/mobility-model.h"
#include "ns3/object.h"

#include <complex>
#include <vector>

namespace ns3::dmimo
{

/// The fading of one link's taps while a frame lasts. It must outlive changes to its LinkModel.
class TapFading : public SimpleRefCount<TapFading>
{
  public:
    virtual ~TapFading() = default;

    /// Return the factor, of mean power 1, on the tap with this index at a true time.
    virtual std::complex<double> GetGain(uint32_t tap, Instant time) const = 0;

    /// Return the largest Doppler shift in those factors.
    virtual double GetDopplerHz() const = 0;
};

/// One path of a link, at the start of a frame.
struct LinkTap
{
    double delayS;                 ///< The whole time from antenna to antenna.
    std::complex<double> gain;     ///< The amplitude gain at the carrier, with the delay's phase.
    double dopplerHz{0};           ///< The rate at which that phase turns during the frame.
    Ptr<const TapFading> fading{}; ///< A further factor, if the tap fades during the frame.

    /// The direction in which the path leaves the sender. Zero means toward the receiver.
    Vector departure{};

    /// The direction from which it reaches the receiver. Zero means from the sender.
    Vector arrival{};
};

/// The link, the carrier and the time for which a LinkModel is asked.
struct RadioLink
{
    /// One of the two radios.
    struct End
    {
        Vector position;               ///< Its position.
        Vector velocity{};             ///< Its velocity.
        uint32_t node{0};              ///< The id of its node.
        uint32_t radio{0};             ///< Its index on the channel.
        Ptr<MobilityModel> mobility{}; ///< Its node's mobility model.
    };

    /// Return the tap of a straight path without loss: its delay, phase and Doppler shift.
    LinkTap GetDirectTap() const;

    End from;                                    ///< The sender.
    End to;                                      ///< The receiver.
    double carrierHz;                            ///< The band's carrier frequency.
    Instant time{};                              ///< The true time at which the frame starts.
    uint64_t frame{0};                           ///< The number of the sender's earlier frames.
    double speedMps{detail::SPEED_OF_LIGHT_MPS}; ///< The speed of propagation.
};

/**
 * Gives each link of a CoherentChannel its own taps. The channel asks once for each frame and
 * receiver, on either back end, and multiplies the taps by its loss models and the antennas' gains.
 *
 * The stock models are "ns3::dmimo::TdlLinkModel", "ns3::dmimo::ThreeGppLinkModel",
 * "ns3::dmimo::GeometricLinkModel", "ns3::dmimo::MatrixLinkModel" and FileLinkModel.
 */
class LinkModel : public Object
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    /// Append a link's taps to the empty `taps`. A link without taps carries no signal.
    virtual void GetTaps(const RadioLink& link, std::vector<LinkTap>& taps) = 0;

    /// Return whether the taps include the path loss. By default their mean powers sum to 1.
    virtual bool HasPathLoss() const;

    /**
     * Return the gain that helpers assume when they set an SNR or a range. It is the mean in dB
     * over any shadowing and line of sight, before fading, and must not depend on random draws.
     * The default is 0, so a model that has path loss must override this too.
     */
    virtual double GetMeanGainDb(const RadioLink& link);

    /// Assign fixed random streams from `stream` on, and return the number used. The default is 0.
    virtual int64_t AssignStreams(int64_t stream);
};

} // namespace ns3::dmimo

#endif // DMIMO_LINK_MODEL_H

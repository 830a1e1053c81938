// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MODE_H
#define DMIMO_MODE_H

#include "ns3/nstime.h"
#include "ns3/object.h"

#include <vector>

namespace ns3::dmimo
{

/// The time and frequency parameters of a mode's signal, and the tolerances of its receiver.
struct ModeShape
{
    double symbolRateHz;      ///< The symbol rate.
    uint32_t preambleSymbols; ///< The length of the preamble.

    /// The number of orthogonal frequency channels. They are adjacent, and centred on the carrier.
    uint32_t diversityChannels;

    /// The width of one diversity channel, which is also the channels' spacing.
    double channelWidthHz;

    /// Copies of a frame in the same channel add coherently if they arrive within this time. For
    /// the frame that it receives, a ModemMode has a measured response instead, which this scales.
    double delayToleranceS;

    /// Copies of a frame in different channels are combined if they arrive within this time.
    double combiningWindowS;

    /// The largest carrier frequency offset (CFO) at which a receiver can acquire a frame.
    double frequencyToleranceHz;

    /// Return the total bandwidth of all diversity channels.
    double GetWidthHz() const
    {
        return diversityChannels * channelWidthHz;
    }

    /// Return the duration of the preamble.
    double GetPreambleS() const
    {
        return preambleSymbols / symbolRateHz;
    }
};

/// A part of a frame over which the SINR is taken as constant.
struct SinrSpan
{
    double symbols; ///< The length of the part, in symbols.
    double sinr;    ///< The linear SINR per symbol, summed over the diversity branches.
};

/// How accurately a receiver estimates a frame's time, frequency and phase on one diversity branch.
struct Accuracy
{
    double observedS;    ///< The duration of the part of the frame that the estimates use.
    double timeVar;      ///< The variance of the arrival time, in s^2.
    double frequencyVar; ///< The variance of the CFO, in Hz^2.
    double phaseVar;     ///< The variance of the carrier phase, in rad^2.
};

/**
 * A modulation and coding scheme. A mode tells the MAC how long a frame lasts. It also tells the
 * phasor back end, which runs no modem, how likely a frame is to decode and how accurate the
 * receiver's estimates are.
 */
class Mode : public Object
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    /// Return the signal's rates and bandwidths, and the receiver's tolerances.
    virtual ModeShape GetShape() const = 0;

    /// Return a hash that is equal for two modes if each can decode the other's frames.
    virtual uint64_t GetSignature() const = 0;

    /// Return a MAC frame's airtime, including the preamble, PHY header and check sequence.
    virtual Time GetDuration(uint32_t frameBytes) const = 0;

    /**
     * Return the probability that the symbols after the preamble decode without error.
     *
     * @param spans the SINR over those symbols, in order of time
     * @param branches the number of diversity branches that the receiver combines
     */
    virtual double GetSuccessProbability(const std::vector<SinrSpan>& spans,
                                         uint32_t branches) const = 0;

    /**
     * Return the effective noise power in the presence of one interfering frame of this mode: the
     * power of Gaussian noise that would cause as many errors as the noise and the interferer
     * together. A constant-envelope interferer does less harm than noise of the same power.
     */
    virtual double GetFloorW(double noiseW, double interfererW) const = 0;

    /**
     * Return the accuracy of one branch's estimates, at a linear SINR and for a frame of this size.
     */
    virtual Accuracy GetAccuracy(double sinr, uint32_t frameBytes) const = 0;
};

} // namespace ns3::dmimo

#endif // DMIMO_MODE_H

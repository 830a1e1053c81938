// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MODE_H
#define DMIMO_MODE_H

#include "ns3/nstime.h"
#include "ns3/object.h"

#include <vector>

namespace ns3::dmimo
{

/// The dimensions of a mode's signal.
struct ModeShape
{
    double symbolRateHz;
    uint32_t preambleSymbols;
    uint32_t diversityChannels;  ///< orthogonal channels side by side, centred on the carrier
    double channelWidthHz;       ///< the width, and the spacing, of those channels
    double delayToleranceS;      ///< copies in one channel add as amplitudes within this
    double combiningWindowS;     ///< copies in different channels are combined within this
    double frequencyToleranceHz; ///< the largest carrier offset that a receiver acquires

    double GetWidthHz() const
    {
        return diversityChannels * channelWidthHz;
    }

    double GetPreambleS() const
    {
        return preambleSymbols / symbolRateHz;
    }
};

/// A stretch of a frame over which the SINR is taken as constant.
struct SinrSpan
{
    double symbols;
    double sinr; ///< per symbol, summed over the diversity branches; linear
};

/// The variances of one branch's estimates.
struct Accuracy
{
    double observedS;    ///< how much of the frame they come from
    double timeVar;      ///< s^2
    double frequencyVar; ///< Hz^2
    double phaseVar;     ///< rad^2
};

/// A modulation and code: its timing, its error curve and the quality of its estimators.
class Mode : public Object
{
  public:
    static TypeId GetTypeId();

    virtual ModeShape GetShape() const = 0;

    /// @return a number that is equal for modes whose frames are interchangeable
    virtual uint64_t GetSignature() const = 0;

    /// @return a frame's time on the air, with preamble, PHY header and check sequence
    virtual Time GetDuration(uint32_t frameBytes) const = 0;

    /// @return the probability that the symbols after the preamble decode without error
    virtual double GetSuccessProbability(const std::vector<SinrSpan>& spans,
                                         uint32_t branches) const = 0;

    /**
     * @return the noise that does as much harm as `noiseW` together with one frame of this mode. A
     * signal of constant envelope does less harm than noise of its power.
     */
    virtual double GetFloorW(double noiseW, double interfererW) const = 0;

    /// @return how good one branch's estimates are at a linear SINR
    virtual Accuracy GetAccuracy(double sinr, uint32_t frameBytes) const = 0;
};

} // namespace ns3::dmimo

#endif // DMIMO_MODE_H

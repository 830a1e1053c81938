// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_SINR_H
#define DMIMO_PHASOR_SINR_H

#include "ns3/dmimo-mode.h"
#include "ns3/dmimo-reception-rules.h"
#include "ns3/dmimo-superposition.h"

#include <vector>

namespace ns3::dmimo::detail
{

/// Powers at one moment, or their means over a frame's beginning.
struct MeanPowers
{
    double wantedW;
    double floorW;

    double GetSinr() const;
};

/**
 * One diversity branch of a wanted frame, and everything else that falls into its slot.
 *
 * A demodulator follows each branch's own timing, so times here are seconds into the frame.
 */
class BranchView
{
  public:
    /// `wanted` is an element of `signals`. They and `responses` must outlive this view.
    BranchView(const Signal& wanted,
               const std::vector<Signal>& signals,
               double noiseW,
               const ModeShape& shape,
               const Responses& responses);

    const Signal& GetWanted() const;

    /// @return how long after its strongest copy the receiver acquires the branch
    double GetTimingS() const;

    /// @return the share of one copy's amplitude that is wanted, by its place in the signal
    double GetWantedShare(size_t part) const;

    /// @return the wanted power, and the noise plus interference
    MeanPowers GetPowers(double intoS) const;

    /**
     * Add the SNRs that would cause as many bit errors as the noise and interference do.
     * @return the SINR that the copies' beats can reach, or 0 if they cannot cancel
     */
    double AddSinrs(double intoS, const Mode& mode, ToneSinrs<double>& sinrs) const;

    double GetChangeRateHz() const;

    /// Append the times at which any wanted or interfering part starts or ends.
    void AppendEdges(std::vector<double>& edgesS) const;

  private:
    struct Interferer
    {
        const Signal* signal;
        bool alike;   ///< in the same mode and channel
        double share; ///< of its power, in the branch's slot
    };

    /// @return the wanted power, and put all else into `seen`
    CopyPowers<double> See(double intoS, Interference<double, double>& seen) const;

    const Signal* m_wanted;
    const Responses* m_responses;
    double m_timingS{0};
    double m_beatW{0};                        ///< See AddSinrs().
    std::vector<CopyShares<double>> m_shares; ///< of the wanted signal's parts, if it has several
    std::vector<Interferer> m_interferers;
    double m_noiseW;
    double m_noiseShare;
};

MeanPowers Average(const BranchView& branch, double totalS, double symbolRateHz);

/// @return the SINR that decides bit errors, from the preamble's end on, summed over the branches
std::vector<SinrSpan> FollowSinr(const std::vector<BranchView>& branches,
                                 const Mode& mode,
                                 double durationS);

} // namespace ns3::dmimo::detail

#endif // DMIMO_PHASOR_SINR_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_SINR_H
#define DMIMO_PHASOR_SINR_H

#include "ns3/dmimo-mode.h"
#include "ns3/dmimo-reception-rules.h"
#include "ns3/dmimo-superposition.h"

#include <vector>

namespace ns3::dmimo::detail
{

/**
 * One diversity branch of a wanted frame, and everything else that falls into its slot.
 *
 * A demodulator follows each branch's own timing, so times here are seconds into the frame.
 */
class BranchView
{
  public:
    /// `wanted` is an element of `signals`, which must outlive this view.
    BranchView(const Signal& wanted,
               const std::vector<Signal>& signals,
               double noiseW,
               const ModeShape& shape);

    const Signal& GetWanted() const;
    double GetWantedW(double intoS) const;

    /// @return noise plus interference
    double GetFloorW(double intoS) const;

    /// @return the noise that would cause as many bit errors as those do
    double GetHarmW(double intoS, const Mode& mode) const;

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

    const Signal* m_wanted;
    std::vector<Interferer> m_interferers;
    double m_noiseW;
    double m_noiseShare;
};

/// Mean powers over a frame's beginning.
struct MeanPowers
{
    double wantedW;
    double floorW;

    double GetSinr() const;
};

MeanPowers Average(const BranchView& branch, double totalS, double symbolRateHz);

/// @return the SINR that decides bit errors, from the preamble's end on, summed over the branches
std::vector<SinrSpan> FollowSinr(const std::vector<BranchView>& branches,
                                 const Mode& mode,
                                 double durationS);

} // namespace ns3::dmimo::detail

#endif // DMIMO_PHASOR_SINR_H

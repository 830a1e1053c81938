// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_SNAPSHOTS_H
#define DMIMO_OFDM_SNAPSHOTS_H

#include "ns3/dmimo-ofdm-air.h"

namespace ns3::dmimo::detail
{

/// The SINRs of some subcarriers as sums, so that those of several radios can be added.
struct Sinrs
{
    Sinrs() = default;

    /// `excess` is what interference adds to `floor` on each subcarrier, and may be empty.
    Sinrs(const std::vector<Sample>& channel,
          double floor,
          const OfdmGrid& grid,

          const std::vector<float>& excess = {});

    std::vector<float> Get() const;

    std::vector<float> signal;
    std::vector<float> noise;
};

/// An OFDM frame's channel at even steps from its first reference symbol to its last.
class OfdmSnapshots
{
  public:
    /// A steady channel is evaluated at most this far apart.
    static constexpr double SLOW_STEP_S = 4e-3;

    /// @return the distance between the subcarriers on which the SINR is followed
    static uint32_t GetStride(const OfdmGrid& grid);

    /// @return the time from a frame's first reference symbol to its last
    static double GetSpanS(const OfdmGrid& grid);

    explicit OfdmSnapshots(const OfdmAir& air);

    /// @return the frequency that the channel's phase advance shows, of which fading is a part
    double GetOffsetHz() const;

    /// @return the mean SINR of the data's subcarriers
    double GetMeanSinr() const;

    /// @return the noise and interference that would give the data their mean SINR throughout
    double GetMeanFloor() const;

    /// @return the noise and interference on unweighted symbols at the frame's end
    double GetLastFloor() const;

    /// @return the SINRs of each snapshot as the reference symbols show them
    const std::vector<Sinrs>& GetMeasured() const;

    /**
     * Return the SINRs that the data have. They are lower where the channel changes between the
     * reference symbols in a way that the receiver's estimate does not follow.
     * @param offsetHz the frequency that the receiver has taken away
     * @param order the coded bits in each resource element
     * @param assumed whether that frequency may come from other frames, and so be off
     */
    std::vector<Sinrs> GetActual(double offsetHz, uint32_t order, bool assumed) const;

  private:
    double GetTimeS(size_t snapshot) const;

    const OfdmAir& m_air;
    bool m_fast; ///< Whether the channel changes too fast for the estimate to be taken as right.
    double m_stepS{0};
    std::vector<OfdmAir::Response> m_responses;
    std::vector<std::vector<Sample>> m_references; ///< The channel at each, if it is fast.
    std::vector<Sinrs> m_measured;
};

/// @return the SINRs of a run of snapshots, all together
std::vector<float> JoinSinrs(const Sinrs* first, size_t count);

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_SNAPSHOTS_H

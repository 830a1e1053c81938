// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LINK_GAINS_H
#define DMIMO_LINK_GAINS_H

#include "ns3/dmimo-log-table.h"
#include "ns3/dmimo-radio-index.h"

#include <deque>
#include <unordered_map>

namespace ns3::dmimo::detail
{

/**
 * Caches the power gains of a channel's links, so that the loss and antenna models are called as
 * seldom as correctness allows.
 *
 * A loss that is known to depend only on distance is tabulated, which also gives bounds by
 * distance. A loss that is known to depend only on the two positions is cached in a row for each
 * sender, in bounded memory, and a link is recomputed when either end has moved.
 *
 * Any other loss may be random, so each frame gets a new row. The same holds if any radio has an
 * antenna model.
 */
class LinkGains
{
  public:
    /// The gains from one sender to each radio of a RadioIndex.
    using Row = std::shared_ptr<const std::vector<float>>;

    /**
     * Use this loss model, which may be null. A change of one of its DoubleValue attributes clears
     * the cache. Any other change is noticed only if it changes the gain at a test distance.
     */
    void Update(const Ptr<PropagationLossModel>& loss, bool hasAntennas);

    /// @return the row for a frame that starts now; null if the distance tells the gain
    Row Draw(ChannelPort& sender, uint32_t index, double powerDbm, const RadioIndex& radios);

    // These are for senders without a row.

    float Get(double distanceM2) const
    {
        const float gain = m_table(distanceM2);
        return std::isnan(gain) ? Compute(distanceM2) : gain;
    }

    /// @return the gains by squared distance; where one reads as NaN, ask Get()
    const LogTable& GetTable() const
    {
        return m_table;
    }

    /// @return a gain that no link of this length or more exceeds
    float GetMost(double nearestM2) const
    {
        return m_most[m_table.FindStep(nearestM2)];
    }

    /// @return a gain that no link of this length or less falls under
    float GetLeast(double farthestM2) const
    {
        return m_least[m_table.FindStep(farthestM2)];
    }

  private:
    enum Kind
    {
        BY_DISTANCE,
        BY_POSITIONS,
        ANY,
    };

    struct Kept
    {
        Row row;
        Point origin;
        uint64_t version;
    };

    double Compute(double distanceM2) const;
    void Tabulate();

    /// Note which radios have moved since the last call.
    void FindMoves(const RadioIndex& radios);

    Ptr<PropagationLossModel> m_loss;
    std::vector<PropagationLossModel*> m_chain;
    Kind m_chainKind{BY_DISTANCE};
    Kind m_kind{ANY};
    std::array<Ptr<MobilityModel>, 2> m_probeEnds;
    std::vector<std::pair<const ObjectBase*, Ptr<const AttributeAccessor>>> m_numbers;
    std::vector<double> m_probes; ///< a gain, and those numbers

    LogTable m_table;
    std::vector<float> m_most;
    std::vector<float> m_least;

    std::unordered_map<uint32_t, Kept> m_kept; ///< by sender
    std::deque<uint32_t> m_keptOrder;
    std::vector<std::pair<Point, uint64_t>> m_places; ///< by radio, and the version since when
    uint64_t m_version{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_LINK_GAINS_H

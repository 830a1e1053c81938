// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MOVEMENT_TRACE_H
#define DMIMO_MOVEMENT_TRACE_H

#include "ns3/node.h"
#include "ns3/vector.h"

#include <memory>
#include <string>
#include <vector>

namespace ns3::dmimo
{

/**
 * The movement of nodes in an ns-2 trace, as BonnMotion, SUMO and setdest write it. Unlike
 * Ns2MobilityHelper, it refuses a line that it cannot follow, and it tells the number of nodes.
 */
class MovementTrace
{
  public:
    /**
     * Read a trace, which may be compressed. Its nodes are numbered from 0 or 1, without gaps.
     *
     * @throws std::runtime_error with one line that names the file, the line and the cause
     */
    explicit MovementTrace(const std::string& path);

    /// Return the number of nodes.
    uint32_t GetNodeCount() const;

    /// Return where each node starts, in the order of their numbers.
    std::vector<Vector> GetStarts() const;

    /**
     * Give a node without a mobility model the movement of the trace's node at `index` in that
     * order. The trace's time 0 is now. After its last move, a node stays where it is.
     */
    void Install(Ptr<Node> node, uint32_t index) const;

  private:
    struct Track;

    std::vector<std::shared_ptr<const Track>> m_tracks;
};

} // namespace ns3::dmimo

#endif // DMIMO_MOVEMENT_TRACE_H

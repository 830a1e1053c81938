// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_IDEAL_CHANNEL_KNOWLEDGE_H
#define DMIMO_IDEAL_CHANNEL_KNOWLEDGE_H

#include "ns3/dmimo-dbs-helper.h"

namespace ns3::dmimo
{

/**
 * Gives a distributed base station perfect CSI, as a baseline for its channel estimation.
 *
 * No real protocol could do this: each node takes its true channel from the simulation, as that
 * channel will be in the middle of each frame. Everything else runs as usual, including the
 * feedback.
 */
class IdealChannelKnowledge
{
  public:
    /// Make every node of this base station precode with its true channel.
    static void Install(const DbsHelper::Devices& devices);
};

} // namespace ns3::dmimo

#endif // DMIMO_IDEAL_CHANNEL_KNOWLEDGE_H

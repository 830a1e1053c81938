// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_IDEAL_CHANNEL_KNOWLEDGE_H
#define DMIMO_IDEAL_CHANNEL_KNOWLEDGE_H

#include "ns3/dmimo-dbs-helper.h"

namespace ns3::dmimo
{

/**
 * The ideal baseline. It is no protocol: each node takes its true channel from the simulation, as
 * it will be in the middle of each frame. All else, the feedback too, runs as usual.
 */
class IdealChannelKnowledge
{
  public:
    static void Install(const DbsHelper::Devices& devices);
};

} // namespace ns3::dmimo

#endif // DMIMO_IDEAL_CHANNEL_KNOWLEDGE_H

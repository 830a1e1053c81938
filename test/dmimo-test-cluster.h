// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEST_CLUSTER_H
#define DMIMO_TEST_CLUSTER_H

#include "dmimo-test-link.h"

#include "ns3/dmimo-zero-feedback-helper.h"
#include "ns3/dmimo-zero-feedback-stats.h"

#include "ns3/mobility-helper.h"
#include "ns3/mobility-model.h"

namespace ns3::dmimo::test
{

/// A zero-feedback cluster without fading. End 0 is the sink.
struct Cluster : Link<ZeroFeedbackHelper>
{
    using Link::Link;

    void Install(uint32_t members,
                 double snrDb,
                 const std::string& detector = "ml",
                 uint32_t slots = 4)
    {
        const NodeContainer sink(1);
        const NodeContainer group(members);
        MobilityHelper().Install({sink, group});
        helper.SetMode("ns3::dmimo::OokMode",
                       "Detector",
                       StringValue(detector),
                       "Slots",
                       UintegerValue(slots),
                       "SnrDb",
                       DoubleValue(snrDb));
        Adopt(helper.Install(sink.Get(0), group));
        const double distanceM = FindDistanceForSnr(devices.Get(1), snrDb + 3).value_or(0);
        for (uint32_t i = 0; i < members; ++i)
        {
            group.Get(i)->GetObject<MobilityModel>()->SetPosition({distanceM, 0.5 * i, 0});
        }
    }
};

} // namespace ns3::dmimo::test

#endif // DMIMO_TEST_CLUSTER_H

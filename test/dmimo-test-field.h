// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEST_FIELD_H
#define DMIMO_TEST_FIELD_H

// Puts radios that are not Exact on a Bench.

#include "dmimo-test-bench.h"

#include "ns3/boolean.h"

namespace ns3::dmimo::test::field
{

constexpr double WAVELENGTH_M = 299792458.0 / 915e6;

inline Radio&
Place(Bench& bench, const Vector& position, double snrDb = 30, bool exact = false, double ppm = 0)
{
    Radio& radio = bench.Add(snrDb, ppm);
    radio.phy->SetAttribute("Exact", BooleanValue(exact));
    radio.mobility->SetPosition(position);
    return radio;
}

/// @return a channel whose gain is 1 at a metre, and falls with the third power of the distance
inline ChannelHelper
Cubic()
{
    ChannelHelper helper;
    helper.AddPropagationLoss("ns3::LogDistancePropagationLossModel",
                              "ReferenceLoss",
                              DoubleValue(0));
    return helper;
}

} // namespace ns3::dmimo::test::field

#endif // DMIMO_TEST_FIELD_H

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-delay-profile.h"

namespace ns3::dmimo
{

DelayProfile
DelayProfile::Epa()
{
    return {{{0, 0},
             {30e-9, -1},
             {70e-9, -2},
             {90e-9, -3},
             {110e-9, -8},
             {190e-9, -17.2},
             {410e-9, -20.8}}};
}

DelayProfile
DelayProfile::Eva()
{
    return {{{0, 0},
             {30e-9, -1.5},
             {150e-9, -1.4},
             {310e-9, -3.6},
             {370e-9, -0.6},
             {710e-9, -9.1},
             {1090e-9, -7},
             {1730e-9, -12},
             {2510e-9, -16.9}}};
}

DelayProfile
DelayProfile::Etu()
{
    return {{{0, -1},
             {50e-9, -1},
             {120e-9, -1},
             {200e-9, 0},
             {230e-9, 0},
             {500e-9, 0},
             {1600e-9, -3},
             {2300e-9, -5},
             {5000e-9, -7}}};
}

} // namespace ns3::dmimo

// SPDX-License-Identifier: GPL-2.0-or-later

// Made by ./dmimo calibrate, from the modems at their default settings. Do not edit.

#ifndef DMIMO_CALIBRATION_TABLES_H
#define DMIMO_CALIBRATION_TABLES_H

#include "ns3/dmimo-calibration.h"

namespace ns3::dmimo::detail
{

inline std::vector<Calibration>
MakeCalibrationTables()
{
    // clang-format off
    return {
        {ModemSettings::BFSK, false,
         {
             {10.0, 3.429e-03},
             {11.0, 9.964e-04},
             {12.0, 1.659e-04},
             {13.0, 2.438e-05},
             {14.0, 1.387e-06},
         },
         {
             {-5, 0.50},
             {0, 1.20},
             {5, 2.47},
             {10, 4.40},
             {15, 7.25},
             {20, 10.84},
             {25, 15.19},
             {30, 19.88},
         },
         1.012, 1.013, 1.001, {1, 10}, {1, 1, 1.5, 1.5, 0, 1.5}},
        {ModemSettings::BFSK, true,
         {
             {6.0, 8.999e-04},
             {6.5, 2.946e-04},
             {7.0, 7.097e-05},
             {7.5, 1.798e-05},
             {8.0, 3.343e-06},
             {8.5, 4.583e-07},
         },
         {
             {-5, 0.72},
             {0, 1.75},
             {5, 3.63},
             {10, 6.44},
             {15, 10.14},
             {20, 14.64},
             {25, 19.69},
             {30, 24.84},
         },
         1.014, 1.009, 1.006, {1, 10}, {1, 1, 1.5, 1.5, 0, 1.5}},
        {ModemSettings::GMSK, false,
         {
             {7.0, 1.390e-03},
             {8.0, 3.939e-04},
             {9.0, 9.252e-05},
             {10.0, 1.400e-05},
             {11.0, 1.371e-06},
         },
         {
             {-5, 1.13},
             {0, 2.51},
             {5, 4.72},
             {10, 7.90},
             {15, 12.14},
             {20, 16.75},
             {25, 21.62},
             {30, 26.57},
         },
         1.110, 1.026, 1.022, {1, 10}, {1, 1, 1.5, 1.5, 0, 1.5}},
        {ModemSettings::GMSK, true,
         {
             {3.5, 1.186e-03},
             {4.0, 5.941e-04},
             {4.5, 2.442e-04},
             {5.0, 9.880e-05},
             {5.5, 3.962e-05},
             {6.0, 1.528e-05},
             {6.5, 4.847e-06},
             {7.0, 1.369e-06},
             {7.5, 4.660e-07},
         },
         {
             {-5, 1.33},
             {0, 3.01},
             {5, 5.66},
             {10, 9.40},
             {15, 13.78},
             {20, 18.61},
             {25, 23.54},
             {30, 28.48},
         },
         1.105, 1.028, 1.029, {1, 10}, {1, 1, 1.5, 1.5, 0, 1.5}},
    };
    // clang-format on
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_CALIBRATION_TABLES_H

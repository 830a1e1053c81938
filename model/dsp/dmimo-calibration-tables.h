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
        {ModemSettings::BFSK, // coding: none
         {
             {10.0, 3.393e-03},
             {11.0, 9.986e-04},
             {12.0, 1.647e-04},
             {13.0, 2.314e-05},
             {14.0, 1.686e-06},
         },
         {
             {-5, 0.49},
             {0, 1.24},
             {5, 2.46},
             {10, 4.43},
             {15, 7.60},
             {20, 12.85},
             {25, 18.12},
             {30, 23.46},
         },
         1.019, 1.005, 0.998},
        {ModemSettings::BFSK, // coding: convolutional
         {
             {6.0, 9.282e-04},
             {6.5, 2.974e-04},
             {7.0, 7.230e-05},
             {7.5, 1.579e-05},
             {8.0, 3.880e-06},
             {8.5, 3.960e-07},
         },
         {
             {-5, 0.71},
             {0, 1.78},
             {5, 3.63},
             {10, 6.45},
             {15, 10.26},
             {20, 15.11},
             {25, 20.74},
             {30, 26.18},
         },
         1.013, 1.012, 1.004},
        {ModemSettings::GMSK, // coding: none
         {
             {6.0, 3.044e-03},
             {7.0, 1.217e-03},
             {8.0, 3.284e-04},
             {9.0, 6.893e-05},
             {10.0, 1.153e-05},
             {11.0, 1.434e-06},
         },
         {
             {-5, 1.29},
             {0, 2.69},
             {5, 4.96},
             {10, 8.36},
             {15, 12.58},
             {20, 17.25},
             {25, 22.14},
             {30, 27.12},
         },
         1.104, 1.021, 1.022},
        {ModemSettings::GMSK, // coding: convolutional
         {
             {3.5, 7.980e-04},
             {4.0, 3.287e-04},
             {4.5, 1.477e-04},
             {5.0, 5.695e-05},
             {5.5, 1.920e-05},
             {6.0, 5.487e-06},
             {6.5, 1.575e-06},
             {7.0, 3.414e-07},
         },
         {
             {-5, 1.56},
             {0, 3.37},
             {5, 6.37},
             {10, 10.50},
             {15, 15.17},
             {20, 20.11},
             {25, 25.07},
             {30, 30.05},
         },
         1.088, 1.025, 1.031},
    };
    // clang-format on
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_CALIBRATION_TABLES_H

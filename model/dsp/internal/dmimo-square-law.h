// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SQUARE_LAW_H
#define DMIMO_SQUARE_LAW_H

#include <cstdint>

namespace ns3::dmimo::detail
{

/// @return the bit error rate of non-coherent BFSK with square-law combining, at the summed SINR
double SquareLawBitErrorRate(double sinr, uint32_t branches);

} // namespace ns3::dmimo::detail

#endif // DMIMO_SQUARE_LAW_H

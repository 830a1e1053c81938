// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BFSK_ERRORS_H
#define DMIMO_BFSK_ERRORS_H

#include <cstdint>

namespace ns3::dmimo::detail
{

/// @return the bit error rate of non-coherent BFSK with square-law combining, at the summed SINR
double SquareLawBitErrorRate(double sinr, uint32_t branches);

/**
 * @return the union bound on the rate, per information bit, at which a hard-decision Viterbi
 * decoder of the rate 1/2, constraint length 7 code leaves the right path; at most 1
 */
double ViterbiEventRate(double channelBitErrorRate);

} // namespace ns3::dmimo::detail

#endif // DMIMO_BFSK_ERRORS_H

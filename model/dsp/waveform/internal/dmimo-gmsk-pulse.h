// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_GMSK_PULSE_H
#define DMIMO_GMSK_PULSE_H

namespace ns3::dmimo::detail
{

/**
 * @return GMSK's phase pulse q, for BT = 0.35: 0 until 1.5 symbols before a symbol's middle, and 1
 * from 1.5 after
 */
double GmskPhasePulse(double symbols);

/// @return Laurent's main amplitude pulse C0, this far from its peak; 0 beyond 2 symbols
double GmskAmplitudePulse(double symbols);

} // namespace ns3::dmimo::detail

#endif // DMIMO_GMSK_PULSE_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASE_RECORD_H
#define DMIMO_PHASE_RECORD_H

#include <limits>
#include <string>
#include <vector>

namespace ns3::dmimo::detail
{

/// One oscillator's time error against another, at even intervals.
struct PhaseRecord
{
    /// Time errors in s, without a gap. No segment is known to continue the phase of another.
    std::vector<std::vector<double>> segments;
    double intervalS{0};
    double wrapS{0}; ///< the time errors are known only modulo this; 0 if they are unambiguous

    /// If each value is a weighted mean, the variance of its window's times, in intervals squared.
    double windowVar{0};

    double carrierHz{std::numeric_limits<double>::quiet_NaN()};
    double toneOffsetHz{std::numeric_limits<double>::quiet_NaN()};
    std::vector<std::string> warnings;
};

/// Read a table of time, and phase or time error. It throws as FitAllanVariance() does.
PhaseRecord ReadPhaseTable(const std::string& path, double carrierHz);

/**
 * Unwrap a record, and cut it wherever the phase jumps.
 *
 * It throws std::runtime_error if the phase is too noisy for that to be safe.
 * @return the number of jumps
 */
size_t UnwrapAndCut(PhaseRecord& record);

} // namespace ns3::dmimo::detail

#endif // DMIMO_PHASE_RECORD_H

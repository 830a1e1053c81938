// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ALLAN_H
#define DMIMO_ALLAN_H

#include <cmath>
#include <string>
#include <vector>

namespace ns3::dmimo
{

/**
 * The Oscillator model, fitted to the Allan variance of a record. A record compares two
 * oscillators, so each term is the sum of theirs. What is not known is NaN.
 */
struct AllanFit
{
    struct Term
    {
        double value{NAN}; ///< known only if it stands well clear of its standard error
        double standardError{NAN};
        double upperBound{NAN}; ///< with at least 95% confidence; known only if the model fits
    };

    struct Point
    {
        double tauS;
        double variance; ///< overlapping Allan variance, without linear frequency drift
        double degreesOfFreedom;
        double fitted; ///< with the white phase noise
    };

    Term q1Squared; ///< in s
    Term q2Squared; ///< in 1/s
    std::vector<Point> points;

    /// If not, the terms are only rough, whatever their standard errors say.
    bool modelFits{false};

    double whitePhaseVar{0}; ///< of one time error, in s^2
    double intervalS{0};     ///< between time errors
    double usedS{0};         ///< the length of the record, less what was left out
    size_t stretches{0};     ///< unbroken parts of the record
    size_t jumps{0};         ///< slips and outliers at which the record was cut
    double carrierHz{NAN};
    double toneOffsetHz{NAN};
    std::vector<std::string> warnings; ///< sentences that the user should see with the result
};

/**
 * Fit a SigMF recording of a tone, or a table of phase or time error; see doc/hardware/allan.md. A
 * long recording shows its progress on a terminal.
 *
 * `carrierHz` is 0 if the file gives it or needs none. If it is missing or contradicts the file,
 * this throws std::invalid_argument; for a file that cannot be fitted, std::runtime_error.
 */
AllanFit FitAllanVariance(const std::string& path, double carrierHz = 0);

/// Fit evenly spaced time errors. It throws std::runtime_error if they cannot be fitted.
AllanFit FitAllanVariance(std::vector<double> timeErrorsS, double intervalS);

} // namespace ns3::dmimo

#endif // DMIMO_ALLAN_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ALLAN_H
#define DMIMO_ALLAN_H

#include <cmath>
#include <string>
#include <vector>

namespace ns3::dmimo
{

/**
 * The noise parameters of the Oscillator model, as fitted to the Allan variance of a measurement.
 *
 * A measurement compares two oscillators, so each parameter is the sum of both oscillators' values.
 * A value that the record does not determine is NaN.
 */
struct AllanFit
{
    /// The estimate of one noise parameter.
    struct Term
    {
        double value{NAN}; ///< The estimate. It is NaN unless well above its standard error.
        double standardError{NAN}; ///< The standard error of `value`.
        double upperBound{NAN};    ///< A bound with at least 95% confidence, if the model fits.
    };

    /// The Allan variance at one averaging time.
    struct Point
    {
        double tauS;     ///< The averaging time.
        double variance; ///< The overlapping Allan variance, without linear frequency drift.
        double degreesOfFreedom; ///< The equivalent degrees of freedom of `variance`.
        double fitted;           ///< The model's variance, including white phase noise.
    };

    Term q1Squared;            ///< The intensity of white frequency noise, in s.
    Term q2Squared;            ///< The intensity of random-walk frequency noise, in 1/s.
    std::vector<Point> points; ///< One point for each octave of the averaging time.

    /// Whether the model fits the record. If not, the terms are rougher than their errors suggest.
    bool modelFits{false};

    double whitePhaseVar{0};  ///< The variance of white phase noise in one time error, in s^2.
    double intervalS{0};      ///< The interval between two time errors.
    double usedS{0};          ///< The duration of the parts of the record that were used.
    size_t stretches{0};      ///< The number of unbroken segments in the record.
    size_t jumps{0};          ///< The number of phase slips and outliers at which it was cut.
    double carrierHz{NAN};    ///< The carrier frequency of the measurement.
    double toneOffsetHz{NAN}; ///< The recorded tone's offset from that carrier.
    std::vector<std::string> warnings; ///< Sentences to show to the user with the result.

    Term flickerVar;     ///< The Allan variance of flicker frequency noise.
    double driftPerS{0}; ///< The linear drift of the fractional frequency, which was removed.

    /// The parameters of the fitted curve, resolved or not.
    struct Curve
    {
        double q1Squared{NAN};  ///< In s.
        double q2Squared{NAN};  ///< In 1/s.
        double flickerVar{NAN}; ///< The flicker floor, squared.
    };

    /// NaN if the curve misses the record, or white phase noise hides the oscillators at every tau.
    Curve curve;
};

/// What a file with one bare column of numbers holds, as counters and Stable32 write it.
struct AllanColumn
{
    bool isFrequency{false}; ///< Whether it holds frequencies, or else time errors in s.
    double intervalS{1};     ///< The time from one value to the next.
    double nominalHz{0};     ///< The nominal frequency if they are in Hz; 0 if they are fractional.
};

/**
 * Estimate an oscillator's noise parameters from a measurement in a file. A long recording shows
 * its progress on a terminal. See doc/hardware/allan.md for the formats.
 *
 * @param path a SigMF recording of a tone, or a table of phases or time errors
 * @param carrierHz the carrier frequency, or 0 if the file gives it or needs none
 * @throws std::invalid_argument if the carrier is missing or contradicts the file
 * @throws std::runtime_error if the file cannot be read or fitted
 */
AllanFit FitAllanVariance(const std::string& path, double carrierHz = 0);

/**
 * Estimate an oscillator's noise parameters from a file with one bare column of numbers.
 *
 * @throws std::runtime_error if the file cannot be read or fitted, or contradicts `column`
 */
AllanFit FitAllanVariance(const std::string& path, const AllanColumn& column);

/**
 * Estimate an oscillator's noise parameters from time errors that were measured `intervalS` apart.
 *
 * @throws std::runtime_error if they cannot be fitted
 */
AllanFit FitAllanVariance(std::vector<double> timeErrorsS, double intervalS);

} // namespace ns3::dmimo

#endif // DMIMO_ALLAN_H

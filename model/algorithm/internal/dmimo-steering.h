// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_STEERING_H
#define DMIMO_STEERING_H

#include <complex>
#include <cstdint>
#include <memory>
#include <vector>

/**
 * Steering by feedback that is the same for all senders. The algorithms are those of section IV of
 * the distributed base station's paper; see the manual.
 */
namespace ns3::dmimo::detail
{

struct SteeringSettings
{
    enum Algorithm
    {
        ONE_BIT,
        R2BF,
        M2BF,
        SDDB,
        DOST,
    };

    Algorithm algorithm{ONE_BIT};

    // The receiver's.
    double stepRad{0};         ///< one-bit's; 0 adapts
    uint32_t memory{0};        ///< 0 adapts
    double fullAmplitude{0};   ///< R2BF's: of all senders in phase
    double singleAmplitude{0}; ///< M2BF's: of one
    uint32_t feedbackBits{2};  ///< SDDB's and DOST's; even, up to 16

    // A sender's, for SDDB and DOST.
    uint32_t index{0};
    uint32_t trainingLength{1};

    /// @return whether the measured pilot has other weights than the beam
    bool Trains() const
    {
        return algorithm == SDDB || algorithm == DOST;
    }
};

/// What a receiver says of one cycle's pilot.
struct Verdict
{
    static constexpr double STEP_UNIT_RAD = 3.141592653589793 / 36000;

    uint16_t code{0};
    uint16_t step{0}; ///< the size of the next perturbations; in training, the bits of I and of Q
};

/// @return the mean power of a pilot's segments
double GetMeanPower(const std::vector<std::complex<double>>& segments);

/// The receiver's half. It does not know how many senders there are.
class Judge
{
  public:
    static std::unique_ptr<Judge> Create(const SteeringSettings& settings);

    virtual ~Judge() = default;

    /// Rate a pilot by the complex amplitudes of its segments.
    virtual Verdict Rate(const std::vector<std::complex<double>>& segments) = 0;
};

/// A sender's half.
class Steerer
{
  public:
    struct Weights
    {
        std::complex<double> training; ///< 0 is silence
        std::complex<double> beam;
    };

    /// `phaseRad` is the beam's phase until something has been learned.
    static std::unique_ptr<Steerer> Create(const SteeringSettings& settings, double phaseRad);

    virtual ~Steerer() = default;

    /// @return the weights to send with in a cycle, given a fresh number that is uniform in [0, 1)
    virtual Weights Try(uint32_t cycle, double uniform) = 0;

    /// Take the verdict on a cycle, whether or not this sender took part in it.
    virtual void Learn(uint32_t cycle, const Verdict& verdict) = 0;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_STEERING_H

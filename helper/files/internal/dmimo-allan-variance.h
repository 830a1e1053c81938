// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ALLAN_VARIANCE_H
#define DMIMO_ALLAN_VARIANCE_H

#include "ns3/dmimo-phase-record.h"

#include <Eigen/Core>

namespace ns3::dmimo::detail
{

/**
 * A record's overlapping Allan variances at octaves of its interval, and what the model expects of
 * them. Time is counted in intervals, and the model has four intensities: white phase noise, white
 * frequency noise (q1^2), random-walk frequency noise (q2^2) and flicker frequency noise.
 */
struct AllanVariances
{
    /// The record must be unwrapped. If it is too short there are few octaves, or none.
    explicit AllanVariances(const PhaseRecord& record);

    /// @return the covariance of the variances, each divided by its mean, if the noise is Gaussian
    Eigen::MatrixXd GetRelativeCovariance(const Eigen::Vector4d& intensities) const;

    Eigen::VectorXd measured; ///< element k is at 2^k intervals
    Eigen::MatrixX4d basis;   ///< times the intensities, it gives the mean of `measured`
    double drift{0};          ///< the mean second difference of the last octave, per interval^2

    /// The relative error of the model at each point. No real record follows it more closely, and a
    /// slight colour in strong phase noise would otherwise be taken for a well measured q1^2.
    double tolerance{0.02};

    /// For each pair of octaves, their covariance as a quadratic form in the intensities.
    std::vector<std::vector<Eigen::Matrix4d>> forms;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_ALLAN_VARIANCE_H

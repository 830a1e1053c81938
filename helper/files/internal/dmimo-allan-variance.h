// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ALLAN_VARIANCE_H
#define DMIMO_ALLAN_VARIANCE_H

#include "ns3/dmimo-phase-record.h"

#include <Eigen/Core>

namespace ns3::dmimo::detail
{

/**
 * A record's overlapping Allan variances at octaves of its interval, and what the model expects of
 * them. Time is counted in intervals, and the model has three intensities: white phase noise, white
 * frequency noise (q1^2) and random-walk frequency noise (q2^2).
 */
struct AllanVariances
{
    /// The record must be unwrapped. If it is too short there are few octaves, or none.
    explicit AllanVariances(const PhaseRecord& record);

    /// @return the covariance of the variances, each divided by its mean, if the noise is Gaussian
    Eigen::MatrixXd GetRelativeCovariance(const Eigen::Vector3d& intensities) const;

    Eigen::VectorXd measured; ///< element k is at 2^k intervals
    Eigen::MatrixX3d basis;   ///< times the intensities, it gives the mean of `measured`

    /// For each pair of octaves, their covariance as a quadratic form in the intensities.
    std::vector<std::vector<Eigen::Matrix3d>> forms;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_ALLAN_VARIANCE_H

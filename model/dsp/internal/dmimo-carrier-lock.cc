// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-carrier-lock.h"

#include "ns3/dmimo-units.h"

#include <Eigen/LU>
#include <algorithm>

namespace ns3::dmimo::detail
{

namespace
{

using Eigen::Matrix3d;
using Eigen::Vector3d;

/// A measurement this many standard deviations from the prediction does not fit.
constexpr double GATE = 5;

/// Aliases must be this many standard errors of the mean one-shot frequency apart.
constexpr double ALIAS_SEPARATION = 8;

/// Fewer updates than this say too little about whether the filter predicts well.
constexpr uint32_t MIN_UPDATES = 2;

double
Wrap(double rad)
{
    return CyclesToRad(rad / TWO_PI);
}

} // namespace

CarrierLock::CarrierLock(const Settings& settings)
    : m_settings(settings)
{
}

CarrierLock::Estimate
CarrierLock::Advance(double afterS) const
{
    // Equations 7 and 8, where T^3 / 3 is misprinted.
    const double t = afterS;
    const double t2 = t * t;
    const double t3 = t2 * t;
    const Matrix3d f{{1, t, t2 / 2}, {0, 1, t}, {0, 0, 1}};
    const Matrix3d walk{{t3 / 3, t2 / 2, 0}, {t2 / 2, t, 0}, {0, 0, 0}};
    const Matrix3d jerk{{t3 * t2 / 20, t2 * t2 / 8, t3 / 6},
                        {t2 * t2 / 8, t3 / 3, t2 / 2},
                        {t3 / 6, t2 / 2, t}};
    Estimate next;
    Vector3d::Map(next.x.data()) = f * Vector3d::Map(m_estimate.x.data());
    Matrix3d::Map(next.p.data()) = f * Matrix3d::Map(m_estimate.p.data()) * f.transpose() +
                                   m_settings.walk * walk + m_settings.jerk * jerk;
    next.p[0] += m_settings.white * t;
    return next;
}

void
CarrierLock::Start(const Measurement& measured)
{
    // The phase is known only modulo 2 pi. Unwrapping it near the old phase keeps a beam on another
    // band where it was.
    const double phaseRad = m_estimate.x[0] + Wrap(measured.phaseRad - m_estimate.x[0]);
    m_estimate = {{phaseRad, measured.radPerS, 0},
                  {measured.phaseVar, 0, 0, 0, measured.rateVar, 0, 0, 0, m_settings.rampVar}};
    m_started = true;
    m_confirmed = false;
    m_doubted = false;
    m_residuals = 0;
}

void
CarrierLock::Correct(const Measurement& measured)
{
    // Equations 5 and 6, iterated. One pass corrects a phase error e by sin(e) only, and what it
    // leaves makes the filter slip cycles. Iterating ends at the linearization about the measured
    // phase, unwrapped to lie nearest to what the measured frequency suggests.
    auto x = Vector3d::Map(m_estimate.x.data());
    auto p = Matrix3d::Map(m_estimate.p.data());
    const double hintRad = p(0, 1) / (p(1, 1) + measured.rateVar) * (measured.radPerS - x[1]);
    const double stepRad = hintRad + Wrap(measured.phaseRad - x[0] - hintRad);
    const double cosine = std::cos(x[0] + stepRad);
    const double sine = std::sin(x[0] + stepRad);
    const Matrix3d h{{-sine, 0, 0}, {cosine, 0, 0}, {0, 1, 0}};
    const Vector3d y = Vector3d(std::cos(measured.phaseRad) - cosine,
                                std::sin(measured.phaseRad) - sine,
                                measured.radPerS - x[1]) +
                       h.col(0) * stepRad;
    const Matrix3d r =
        Vector3d(measured.phaseVar, measured.phaseVar, measured.rateVar).asDiagonal();
    const Matrix3d gain = p * h.transpose() * Matrix3d(h * p * h.transpose() + r).inverse();
    const Matrix3d kept = Matrix3d::Identity() - gain * h;
    x += gain * y;
    // Joseph's form, which rounding cannot make indefinite.
    p = Matrix3d(kept * p * kept.transpose() + gain * r * gain.transpose());
}

void
CarrierLock::CheckAlias(const Measurement& measured)
{
    // A frequency that is off by whole cycles per period fits every measured phase. Only the
    // measured frequencies reveal such an alias.
    const double spacing = TWO_PI / m_settings.periodS;
    const double needed = std::ceil(measured.rateVar * std::pow(ALIAS_SEPARATION / spacing, 2));
    m_residuals += m_residuals < UINT32_MAX ? 1 : 0;
    m_meanResidual += (measured.radPerS - m_estimate.x[1] - m_meanResidual) /
                      std::clamp<double>(needed, 1, m_residuals);
    const double aliasSteps = std::nearbyint(m_meanResidual / spacing);
    m_estimate.x[1] += aliasSteps * spacing;
    m_meanResidual -= aliasSteps * spacing;
    const bool settled = m_residuals >= std::max<double>(needed, MIN_UPDATES) &&
                         std::abs(m_meanResidual) < spacing / 4;
    m_confirmed = aliasSteps == 0 && (m_confirmed || settled);
}

void
CarrierLock::Update(double afterS, const Measurement& measured)
{
    if (!m_started)
    {
        Start(measured);
        return;
    }
    if (m_confirmed && !m_doubted && !IsLocked(afterS))
    {
        m_confirmed = false; // the gap was too long to count the cycles in it
        m_residuals = 0;
    }
    m_estimate = Advance(afterS);
    const double phaseMiss = Wrap(measured.phaseRad - m_estimate.x[0]);
    const double rateMiss = measured.radPerS - m_estimate.x[1];
    if (phaseMiss * phaseMiss > GATE * GATE * (m_estimate.p[0] + measured.phaseVar) ||
        rateMiss * rateMiss > GATE * GATE * (m_estimate.p[4] + measured.rateVar))
    {
        // Once may be a bad measurement; twice is a bad lock.
        if (m_doubted)
        {
            Start(measured);
        }
        else
        {
            m_doubted = true;
        }
        return;
    }
    Correct(measured);
    m_doubted = false;
    CheckAlias(measured);
}

CarrierLock::Prediction
CarrierLock::Predict(double afterS) const
{
    const auto& [phaseRad, radPerS, ramp] = m_estimate.x;
    return {phaseRad + (radPerS + ramp * afterS / 2) * afterS, radPerS + ramp * afterS};
}

bool
CarrierLock::IsLocked(double afterS) const
{
    return m_confirmed && !m_doubted &&
           Advance(afterS).p[0] <= m_settings.maxErrorRad * m_settings.maxErrorRad;
}

} // namespace ns3::dmimo::detail

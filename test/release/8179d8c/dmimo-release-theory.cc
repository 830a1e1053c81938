// SPDX-License-Identifier: GPL-2.0-or-later

// Calls every function of the theory, and checks relations that hold between them.

#include "dmimo-release-check.h"

#include "ns3/dmimo-beamform-theory.h"
#include "ns3/dmimo-cascade-theory.h"
#include "ns3/dmimo-dbs-theory.h"
#include "ns3/dmimo-delay-profile.h"
#include "ns3/dmimo-relay-theory.h"
#include "ns3/dmimo-zero-feedback-theory.h"

namespace release
{
namespace
{

constexpr double PI = 3.141592653589793;

void
UseCascadeTheory()
{
    const std::vector<theory::CascadeErrors> errors = theory::CascadeErrorsByCluster(40, 4, 1, 1);
    CHECK(errors.size() == 40 && Near(errors[39].spreadVar, theory::SettledSpreadVar(4, 1)));
    CHECK(Near(theory::SettledSpreadVar(4, 1), 0.392, 0.01));
    const theory::CascadeErrors last{errors[39].absoluteVar,
                                     errors[39].covariance,
                                     errors[39].spreadVar};
    CHECK(Near(theory::NextCascadeErrors(last, 4, 1).absoluteVar - last.absoluteVar,
               theory::AbsoluteVarGrowth(4, 1)));
    CHECK(Near(theory::CoupledTimeErrorsByCluster(errors, 4, 1, 1, 0).at(39).absoluteVar,
               last.absoluteVar));
}

void
UseSteeringTheory()
{
    const theory::Drift drift{8.47e-22, 5.51e-18};
    CHECK(drift.q1Squared < drift.q2Squared);
    CHECK(Near(theory::PhaseBoundVar(100), 2 * theory::PhaseBoundVar(200)));
    CHECK(Near(theory::FrequencyBoundVar(100, 1e-3), 4 * theory::FrequencyBoundVar(100, 2e-3)));
    CHECK(theory::OneShotErrorVar(100, 5e-3, 0.05) > theory::PhaseBoundVar(100));
    CHECK(Near(theory::LongestPeriodS(100, 5e-3),
               1 / std::sqrt(theory::FrequencyBoundVar(100, 5e-3))));
    const theory::LockErrors lock = theory::SteadyLockErrors(drift, 964e6, 0.05, 0.01, 100);
    CHECK(lock.phaseVar < 0.01 && lock.frequencyVar < 100 && lock.slotEndPhaseVar > lock.phaseVar);
    CHECK(theory::DostRatio(100, 0.3) > theory::SddbRatio(0.3));

    CHECK(Near(theory::RelaySnrGain(4, INFINITY), 4));
    CHECK(theory::CyclePhaseVar(drift, 908e6, 0.01, 0.05) >
          theory::HoldPhaseVar(drift, 908e6, 0.01));
    const theory::OneBit loop{10, 0.17, 4, 0.02};
    CHECK(loop.nodes == 10 && loop.memory == 4 && loop.stepRad > loop.noiseRad);
    const theory::RssChanges changes = theory::JointRssChanges(loop, 0.8);
    CHECK(std::isfinite(changes.noisyMean - changes.trueMean) &&
          changes.noisyVar > changes.trueVar);
    CHECK(changes.covariance > 0 && theory::RightDecisionProbability(loop, 0.8, true) > 0.5);
    const std::vector<double> states = theory::StateProbabilities(loop, 0.8);
    CHECK(states.size() == 4 && Near(states[0] + states[1] + states[2] + states[3], 1));
    CHECK(theory::RssDrift(loop, 0.5) > 0 && theory::SettledRss(loop) > 0.5);
}

void
UseDbsTheory()
{
    CHECK(DelayProfile::Epa().taps.size() == 7 && DelayProfile::Eva().taps.size() == 9);
    const DelayProfile::Tap tap = DelayProfile::Etu().taps.back();
    CHECK(Near(tap.delayS, 5e-6) && Near(tap.powerDb, -7));
    CHECK(Near(theory::GaussianOutageRate(10, 0.3, 0.01),
               theory::SmallArgumentOutageRate(10, 0.3, 0.01),
               0.1));
    const theory::FeedbackRates rates =
        theory::FeedbackOutageRates(3, 0.3, 0.01, DelayProfile{{{0, 0}, {1e-6, -3}}}, 12, 150e3);
    CHECK(rates.single < rates.best && rates.best < rates.combined);
    CHECK(Near(theory::FeedbackFrameS(200, 10, 2, 1e6), 4e-3) && theory::CoherenceS(4e-3) > 4e-3);
    theory::RuralLink link;
    CHECK(link.carrierHz == 800e6 && link.txPowerDbm == 20 && link.bandwidthHz == 20e6);
    CHECK(link.noiseFigureDb == 6 && link.marginDb == 5);
    CHECK(link.nodeHeightM == 30 && link.userHeightM == 1.5);
    CHECK(Near(theory::RangeM({800e6, 20, 20e6, 6, 5, 30, 1.5}, 1), theory::RangeM(link, 1)));
    CHECK(theory::RangeM(link, 0.3) > theory::RangeM(link, 1));
}

void
UseZeroFeedbackTheory()
{
    using Link = theory::ZeroFeedbackLink;
    static_assert(Link::ENERGY == 0 && Link::ML == 1 && Link::CORRELATED == 2 && Link::TDMA == 3);
    CHECK(Near(theory::TapCovariance(0, 3), 1) && Near(theory::AlignmentProbability(2, PI), 1));
    CHECK(Near(theory::QuadraticFormCdf({1}, 1), 1 - std::exp(-1.0), 1e-3));
    const Link ml;
    CHECK(ml.detector == Link::ML && ml.nodes == 2 && ml.slots == 4 && ml.snr == 1);
    CHECK(ml.offsetCycles == 0 && ml.falseAlarm == 0);
    for (const Link::Detector detector : {Link::ENERGY, Link::ML, Link::CORRELATED, Link::TDMA})
    {
        CHECK(theory::ZeroFeedbackBer({detector, 2, 4, 10, 0, 0}) < theory::ZeroFeedbackBer(ml));
    }
    const double crossover = theory::CrossoverSnr(2, 4);
    CHECK(theory::BetterScheme(2, 4, crossover / 2) == Link::ML);
    CHECK(theory::BetterScheme(2, 4, crossover * 2) == Link::TDMA);
}

} // namespace

void
CheckTheory()
{
    UseCascadeTheory();
    UseSteeringTheory();
    UseDbsTheory();
    UseZeroFeedbackTheory();
}

} // namespace release

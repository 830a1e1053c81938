// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEST_H
#define DMIMO_TEST_H

#include "ns3/dmimo-compat.h"

#include "ns3/packet.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/simulator.h"
#include "ns3/test.h"

#include <cmath>
#include <sstream>

namespace ns3::dmimo::test
{

constexpr double PI = 3.14159265358979323846;

/// Statistical checks allow this many standard errors.
constexpr double SIGMAS = 4;

/// @return false for the phasor back end, and true for the waveform one if this build has it
inline std::vector<bool>
GetBackEnds()
{
    TypeId type;
    return TypeId::LookupByNameFailSafe("ns3::dmimo::WaveformPhy", &type) ? std::vector{false, true}
                                                                          : std::vector{false};
}

/// A test that starts from a fixed seed and leaves no simulation behind.
class Case : public TestCase
{
  protected:
    using TestCase::TestCase;

    /// Unlike ns-3's macros with a tolerance, this fails on NaN.
    void ExpectBetween(double actual,
                       double low,
                       double high,
                       const char* text,
                       const char* file,
                       int line)
    {
        if (!(actual >= low && actual <= high))
        {
            std::ostringstream value;
            std::ostringstream range;
            value.precision(12);
            range.precision(12);
            value << actual;
            range << "[" << low << ", " << high << "]";
            ReportTestFailure(text, value.str(), range.str(), "", file, line);
        }
    }

  private:
    void DoSetup() override
    {
        Packet::EnablePrinting(); // ASCII traces need it from before the first packet on
        RngSeedManager::SetSeed(1);
        RngSeedManager::SetRun(1);
    }

    void DoTeardown() override
    {
        Simulator::Destroy();
    }
};

/// The tests of one file.
class Suite : public TestSuite
{
  public:
    using TestSuite::TestSuite;

    bool Add(TestCase* test)
    {
        AddTestCase(test, DMIMO_TEST_QUICK);
        return true;
    }

    /// Such a test runs only with --fullness=EXTENSIVE.
    void AddExtensive(TestCase* test)
    {
        AddTestCase(test, DMIMO_TEST_EXTENSIVE);
    }
};

} // namespace ns3::dmimo::test

// NOLINTBEGIN(bugprone-macro-parentheses)

/// Defines a test, whose body follows, and adds it to the file's `g_suite`.
#define DMIMO_TEST(name)                                                                           \
    class name : public Case                                                                       \
    {                                                                                              \
      public:                                                                                      \
        name()                                                                                     \
            : Case(#name)                                                                          \
        {                                                                                          \
        }                                                                                          \
                                                                                                   \
      private:                                                                                     \
        void DoRun() override;                                                                     \
    };                                                                                             \
    [[maybe_unused]] const bool g_added##name = g_suite.Add(new name);                             \
    void name::DoRun()

// NOLINTEND(bugprone-macro-parentheses)

#define EXPECT_BETWEEN(actual, low, high)                                                          \
    ExpectBetween(actual, low, high, #actual, __FILE__, __LINE__)
#define EXPECT_NEAR(actual, expected, tolerance)                                                   \
    EXPECT_BETWEEN(actual, (expected) - (tolerance), (expected) + (tolerance))
#define EXPECT_EQUAL(actual, expected) EXPECT_BETWEEN(actual, expected, expected)
#define EXPECT_TRUE(condition)                                                                     \
    ExpectBetween((condition) ? 1 : 0, 1, 1, #condition, __FILE__, __LINE__)

/// Checks a RunningMean of independent samples against its expectation.
#define EXPECT_MEAN(samples, expected)                                                             \
    EXPECT_NEAR((samples).GetMean(), expected, SIGMAS*(samples).GetStandardError())

/// Checks a count of successes against a binomial distribution.
#define EXPECT_BINOMIAL(count, trials, p)                                                          \
    EXPECT_NEAR(count, (trials) * (p), SIGMAS * std::sqrt((trials) * (p) * (1 - (p))) + 1)

/// Ends the test unless the condition holds.
#define REQUIRE(condition)                                                                         \
    if (!(condition))                                                                              \
    {                                                                                              \
        return ExpectBetween(0, 1, 1, #condition, __FILE__, __LINE__);                             \
    }

#endif // DMIMO_TEST_H

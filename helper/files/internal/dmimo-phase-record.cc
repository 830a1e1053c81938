// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phase-record.h"

#include "ns3/dmimo-table-reader.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <map>

namespace ns3::dmimo::detail
{

namespace
{

/// How far a time may lie off the even grid, in intervals. It allows for rounded time stamps.
constexpr double MAX_JITTER = 0.25;

/// Gaussian noise passes this many standard deviations once in 5e8 values.
constexpr double JUMP_SIGMAS = 6;

/// Each cut hides a little of the noise, and many small jumps go with many large ones.
constexpr double MAX_JUMP_SHARE = 0.01;

double
GetQuantile(std::vector<double> values, double share)
{
    const auto at = values.begin() + static_cast<ptrdiff_t>(share * (values.size() - 1));
    std::nth_element(values.begin(), at, values.end());
    return *at;
}

/// @return the first row of each segment without a gap, and then the number of rows
std::vector<size_t>
FindGaps(const Table& table)
{
    const std::vector<double>& times = table.columns[0].values;
    std::vector<double> steps;
    for (size_t row = 1; row < times.size(); ++row)
    {
        steps.push_back(times[row] - times[row - 1]);
        if (steps.back() <= 0)
        {
            table.Fail(row,
                       "the time must be later than in the row before; sort the rows, or save "
                       "more digits");
        }
    }
    if (steps.empty())
    {
        table.Fail(0, "one row is too short a record");
    }
    const double usual = GetQuantile(steps, 0.5);
    std::vector<size_t> starts{0};
    for (size_t row = 1; row < times.size(); ++row)
    {
        if (steps[row - 1] > (1 + 2 * MAX_JITTER) * usual)
        {
            starts.push_back(row);
        }
    }
    starts.push_back(times.size());
    return starts;
}

/// @return the step of the time column, in its unit
double
MeasureInterval(const Table& table, const std::vector<size_t>& starts)
{
    const std::vector<double>& times = table.columns[0].values;
    double span = 0;
    for (size_t s = 0; s + 1 < starts.size(); ++s)
    {
        span += times[starts[s + 1] - 1] - times[starts[s]];
    }
    const double interval = span / (times.size() - (starts.size() - 1));
    // With a frequency offset, times that wander off the grid would pass for frequency noise.
    for (size_t s = 0; s + 1 < starts.size(); ++s)
    {
        for (size_t row = starts[s]; row < starts[s + 1]; ++row)
        {
            const double place = (times[row] - times[starts[s]]) / interval;
            if (!(std::abs(place - (row - starts[s])) <= MAX_JITTER))
            {
                table.Fail(row,
                           "apart from gaps the times must be evenly spaced, to a quarter of "
                           "a step, and here they are not");
            }
        }
    }
    return interval;
}

/// @return whether phases are wrapped, or were unwrapped step by step and so may hold slips
bool
MayBeWrapped(const PhaseRecord& record, double cycleS)
{
    double range = 0;
    double step = 0;
    for (const std::vector<double>& x : record.segments)
    {
        const auto [low, high] = std::minmax_element(x.begin(), x.end());
        range = std::max(range, *high - *low);
        for (size_t i = 1; i < x.size(); ++i)
        {
            step = std::max(step, std::abs(x[i] - x[i - 1]));
        }
    }
    return range <= 1.01 * cycleS || step <= 0.505 * cycleS;
}

/// @return the second difference that ends at x[i]
double
GetBend(const std::vector<double>& x, size_t i, double wrapS)
{
    const double bend = (x[i] - x[i - 1]) - (x[i - 1] - x[i - 2]);
    return wrapS > 0 ? std::remainder(bend, wrapS) : bend;
}

/// @return the size of a second difference above which it is a jump
double
FindJumpSize(const PhaseRecord& record)
{
    std::vector<double> bends;
    double largestS = 0;
    for (const std::vector<double>& x : record.segments)
    {
        for (size_t i = 0; i < x.size(); ++i)
        {
            if (!(std::abs(x[i]) < 1e12))
            {
                throw std::runtime_error("a time error is not a number below 1e12 s");
            }
            largestS = std::max(largestS, std::abs(x[i]));
            if (i >= 2)
            {
                bends.push_back(std::abs(GetBend(x, i, record.wrapS)));
            }
        }
    }
    if (bends.size() < 2)
    {
        throw std::runtime_error("the record is too short: it needs 116 values in a row");
    }
    // A quantile is not moved by the jumps themselves.
    const double sigmaS = GetQuantile(std::move(bends), 0.8) / 1.2816;
    if (sigmaS <= std::max(1e-15 * largestS, 1e-30))
    {
        throw std::runtime_error("the phase shows no noise; save it with more digits");
    }
    if (record.wrapS > 0 && JUMP_SIGMAS * sigmaS > record.wrapS / 2)
    {
        throw std::runtime_error("the phase is too erratic to unwrap without slips; record a plain "
                                 "tone at a higher SNR, or take its phase more often");
    }
    return JUMP_SIGMAS * sigmaS;
}

} // namespace

PhaseRecord
ReadPhaseTable(const std::string& path, double carrierHz)
{
    // Times in seconds, phases in cycles.
    const std::map<std::string, double> units{{"timeS", 1},
                                              {"timeMs", 1e-3},
                                              {"timeUs", 1e-6},
                                              {"timeNs", 1e-9},
                                              {"phaseRad", 1 / TWO_PI},
                                              {"phaseDeg", 1 / 360.0},
                                              {"phaseCycles", 1},
                                              {"timeErrorS", 1},
                                              {"timeErrorNs", 1e-9}};
    const Table table =
        ReadTable(path,
                  {{{"timeS", "timeMs", "timeUs", "timeNs"}},
                   {{"phaseRad", "phaseDeg", "phaseCycles", "timeErrorS", "timeErrorNs"}}});
    const auto& [name, values] = table.columns[1];
    const bool isPhase = name.rfind("phase", 0) == 0;
    if (isPhase && carrierHz == 0)
    {
        throw std::invalid_argument("carrierHz must be given, since the record holds " + name);
    }
    const double scale = units.at(name) / (isPhase ? carrierHz : 1);

    PhaseRecord record;
    const std::vector<size_t> starts = FindGaps(table);
    record.intervalS = MeasureInterval(table, starts) * units.at(table.columns[0].name);
    for (size_t s = 0; s + 1 < starts.size(); ++s)
    {
        std::vector<double>& x = record.segments.emplace_back();
        for (size_t row = starts[s]; row < starts[s + 1]; ++row)
        {
            x.push_back((values[row] - values[starts[s]]) * scale);
        }
    }
    if (isPhase)
    {
        record.carrierHz = carrierHz;
        record.wrapS = MayBeWrapped(record, 1 / carrierHz) ? 1 / carrierHz : 0;
    }
    else if (carrierHz > 0)
    {
        record.warnings.emplace_back("The record holds time error, so the carrier was not used.");
    }
    return record;
}

size_t
UnwrapAndCut(PhaseRecord& record)
{
    const double jumpS = FindJumpSize(record);
    std::vector<std::vector<double>> cut;
    size_t jumps = 0;
    size_t count = 0;
    for (const std::vector<double>& x : record.segments)
    {
        count += x.size();
        cut.emplace_back();
        for (size_t i = 0; i < x.size(); ++i)
        {
            std::vector<double>& kept = cut.back();
            const size_t n = kept.size();
            if (n >= 2 && std::abs(GetBend(x, i, record.wrapS)) > jumpS)
            {
                // Any of the three values may be at fault, so all go.
                kept.resize(n - 2);
                jumps += n > 2 ? 1 : 0;
                cut.emplace_back();
                continue;
            }
            // Going on from the last step follows any frequency offset, even one that is aliased.
            const double expected = n >= 2 ? 2 * kept[n - 1] - kept[n - 2] : n == 1 ? kept[0] : 0;
            const double wraps = record.wrapS > 0 ? (expected - x[i]) / record.wrapS : 0;
            kept.push_back(x[i] + std::nearbyint(wraps) * record.wrapS);
        }
    }
    if (jumps > 1 + MAX_JUMP_SHARE * count)
    {
        throw std::runtime_error("the phase slips or jumps " + std::to_string(jumps) +
                                 " times in " + std::to_string(count) +
                                 " values, and 1% is the limit");
    }
    cut.erase(std::remove_if(cut.begin(), cut.end(), [](const auto& x) { return x.size() < 3; }),
              cut.end());
    record.segments = std::move(cut);
    record.wrapS = 0;
    return jumps;
}

} // namespace ns3::dmimo::detail

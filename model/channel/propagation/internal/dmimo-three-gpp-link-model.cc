// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-spatial-link-model.h"

#include "ns3/dmimo-compat.h"

#include "ns3/abort.h"
#include "ns3/boolean.h"
#include "ns3/enum.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

/**
 * The scenarios of 3GPP TR 38.901. Line of sight, shadowing, the Rician factor and the delay spread
 * come from random fields, since ns-3 draws and stores them for each link. Its loss models do not
 * serve either: they need a Node at each end, and draw the urban breakpoint anew in each call.
 */
class ThreeGppLinkModel : public SpatialLinkModel
{
  public:
    enum Scenario
    {
        RMA,
        UMA,
        UMI,
        INDOOR,
    };

    enum Condition
    {
        NLOS,
        LOS,
        DRAWN,
    };

    static TypeId GetTypeId();

    void GetTaps(const RadioLink& link, std::vector<LinkTap>& taps) override;
    double GetMeanGainDb(const RadioLink& link) override;

    bool HasPathLoss() const override
    {
        return true;
    }

  private:
    /// The link as the loss formulas take it.
    struct Span
    {
        double groundM;
        double lowM;
        double highM;
    };

    /// The fields of one scenario and random key.
    struct World
    {
        Scenario scenario;
        uint64_t key;
        GaussianField sight;
        std::vector<GaussianField> fields{}; ///< Three for NLOS and three for LOS, as in Column.
    };

    World& GetWorld();
    Span Measure(const RadioLink& link) const;
    double GetLosProbability(const Span& span) const;
    double GetLossDb(const Span& span, double carrierHz, bool los) const;

    Scenario m_scenario{UMA};
    Condition m_condition{DRAWN};
    bool m_shadowing{true};
    std::optional<World> m_world;
};

NS_OBJECT_ENSURE_REGISTERED(ThreeGppLinkModel);

namespace
{

/// A parameter of table 7.5-6 that is linear in the logarithm of the frequency.
struct ByFrequency
{
    double constant;
    double slope;
};

/// A column of table 7.5-6: SF is the shadowing, K the Rician factor, and DS the delay spread.
struct Column
{
    double shadowingDb;
    double meanKDb;
    double deviationKDb;
    ByFrequency meanLgSpread;
    ByFrequency deviationLgSpread;
    std::array<double, 3> distancesM;   ///< The correlation distances of SF, K and DS.
    std::array<double, 3> correlations; ///< Of K with SF, of DS with SF, and of DS with K.
};

struct ScenarioTable
{
    double lowestM;        ///< The lowest antenna for which the loss is defined.
    double highestHz;      ///< Likewise the highest carrier.
    double sightDistanceM; ///< The correlation distance of the line of sight, table 7.6.3.1-2.
    double leastGhz;       ///< Lower carriers have this one's delay spread.
    double addedGhz;       ///< What is added to the carrier before its logarithm is taken.
    std::array<Column, 2> columns; ///< NLOS, and then LOS.
};

// clang-format off
constexpr std::array<ScenarioTable, 4> SCENARIO_TABLES{{
    {1.5, 30e9, 60, 0, 0,
     {{{8, 0, 0, {-7.43, 0}, {0.48, 0}, {120, 1, 36}, {0, -0.5, 0}},
       {4, 7, 4, {-7.49, 0}, {0.55, 0}, {37, 40, 50}, {0, -0.5, 0}}}}},
    {1.5, 100e9, 50, 6, 0,
     {{{6, 0, 0, {-6.28, -0.204}, {0.39, 0}, {50, 1, 40}, {0, -0.4, 0}},
       {4, 9, 3.5, {-6.955, -0.0963}, {0.66, 0}, {37, 12, 30}, {0, -0.4, -0.4}}}}},
    {1.5, 100e9, 50, 2, 1,
     {{{7.82, 0, 0, {-6.83, -0.24}, {0.28, 0.16}, {13, 1, 10}, {0, -0.7, 0}},
       {4, 9, 5, {-7.14, -0.24}, {0.38, 0}, {10, 15, 7}, {0.5, -0.4, -0.7}}}}},
    {1, 100e9, 10, 6, 1,
     {{{8.03, 0, 0, {-7.173, -0.28}, {0.055, 0.1}, {6, 1, 5}, {0, -0.5, 0}},
       {3, 7, 4, {-7.692, -0.01}, {0.18, 0}, {10, 4, 8}, {0.5, -0.8, -0.5}}}}}}};
// clang-format on

constexpr double RURAL_FAR_SHADOWING_DB = 6; ///< With a line of sight, beyond the breakpoint.

/// The rural scenario's default heights of buildings and widths of streets.
constexpr double BUILDINGS_M = 5;
constexpr double STREETS_M = 20;

// The delay spread moves power between taps at fixed delays, each a factor of sqrt(2) after the
// last. Scaling the delays instead would turn the phases at a band's edges as a node moves.
constexpr double FIRST_EDGE_S = 2e-9;
constexpr double LAST_EDGE_S = 100e-6;
constexpr double EDGE_RATIO = M_SQRT2;
constexpr double LEAST_TAIL = 1e-3; ///< The last tap takes the rest when it is under this share.

} // namespace

TypeId
ThreeGppLinkModel::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::ThreeGppLinkModel")
            .SetParent<SpatialLinkModel>()
            .SetGroupName("Dmimo")
            .AddConstructor<ThreeGppLinkModel>()
            .AddAttribute("Scenario",
                          "Rural macro, urban macro, urban street canyon, or open office",
                          EnumValue(UMA),
                          DMIMO_ENUM_ACCESSOR(Scenario, &ThreeGppLinkModel::m_scenario),
                          MakeEnumChecker(UMA, "uma", RMA, "rma", UMI, "umi", INDOOR, "indoor"))
            .AddAttribute("Condition",
                          "Whether links have a line of sight; drawn follows its probability",
                          EnumValue(DRAWN),
                          DMIMO_ENUM_ACCESSOR(Condition, &ThreeGppLinkModel::m_condition),
                          MakeEnumChecker(DRAWN, "drawn", LOS, "los", NLOS, "nlos"))
            .AddAttribute("Shadowing",
                          "Whether links have log-normal shadowing",
                          BooleanValue(true),
                          MakeBooleanAccessor(&ThreeGppLinkModel::m_shadowing),
                          MakeBooleanChecker());
    return tid;
}

ThreeGppLinkModel::World&
ThreeGppLinkModel::GetWorld()
{
    if (m_world && m_world->scenario == m_scenario && m_world->key == GetKey())
    {
        return *m_world;
    }
    const ScenarioTable& table = SCENARIO_TABLES.at(m_scenario);
    FastRandom keys(GetKey());
    m_world = World{m_scenario, GetKey(), {keys(), table.sightDistanceM}};
    for (const Condition condition : {NLOS, LOS})
    {
        for (const double distanceM : table.columns[condition].distancesM)
        {
            m_world->fields.emplace_back(keys(), distanceM);
        }
    }
    return *m_world;
}

ThreeGppLinkModel::Span
ThreeGppLinkModel::Measure(const RadioLink& link) const
{
    const ScenarioTable& table = SCENARIO_TABLES.at(m_scenario);
    NS_ABORT_MSG_UNLESS(link.carrierHz >= 0.5e9 && link.carrierHz <= table.highestHz,
                        "TR 38.901 covers carriers from 0.5 to " << table.highestHz / 1e9
                                                                 << " GHz in this scenario, not "
                                                                 << link.carrierHz / 1e9 << " GHz");
    const Vector& a = link.from.position;
    const Vector& b = link.to.position;
    // At no distance the formulas would give an infinite gain.
    return {std::max(std::hypot(a.x - b.x, a.y - b.y), 1.0),
            std::max(std::min(a.z, b.z), table.lowestM),
            std::max(std::max(a.z, b.z), table.lowestM)};
}

double
ThreeGppLinkModel::GetLosProbability(const Span& span) const
{
    if (m_condition != DRAWN)
    {
        return m_condition == LOS ? 1 : 0;
    }
    // Table 7.4.2-1. ns-3 has these too, but keeps them private.
    const double d = span.groundM;
    if (m_scenario == RMA)
    {
        return std::min(std::exp(-(d - 10) / 1000), 1.0);
    }
    if (m_scenario == INDOOR)
    {
        return d <= 49 ? std::min(std::exp(-(d - 5) / 70.8), 1.0)
                       : 0.54 * std::exp(-(d - 49) / 211.7);
    }
    if (d <= 18)
    {
        return 1;
    }
    const double low = 18 / d + std::exp(-d / (m_scenario == UMA ? 63 : 36)) * (1 - 18 / d);
    if (m_scenario == UMI || span.lowM <= 13)
    {
        return low;
    }
    const double height = std::pow((std::min(span.lowM, 23.0) - 13) / 10, 1.5);
    return std::min(low * (1 + height * 1.25 * std::pow(d / 100, 3) * std::exp(-d / 150)), 1.0);
}

double
ThreeGppLinkModel::GetLossDb(const Span& span, double carrierHz, bool los) const
{
    // Table 7.4.1-1. A link without a line of sight never has less loss than one with it.
    using std::log10;
    const auto [groundM, lowM, highM] = span;
    const double distanceM = std::hypot(groundM, highM - lowM);
    const double lgD = log10(distanceM);
    const double lgF = log10(carrierHz / 1e9);
    if (m_scenario == INDOOR)
    {
        return std::max(32.4 + 17.3 * lgD + 20 * lgF, los ? 0 : 17.3 + 38.3 * lgD + 24.9 * lgF);
    }
    if (m_scenario == RMA)
    {
        const double breakM = TWO_PI * lowM * highM * carrierHz / 3e8;
        const double nearM = groundM <= breakM ? distanceM : breakM;
        const double buildings = std::pow(BUILDINGS_M, 1.72);
        const double losDb = 20 * log10(20 * TWO_PI * nearM / 3) + 20 * lgF +
                             0.03 * buildings * log10(nearM) - 0.044 * buildings +
                             0.002 * log10(BUILDINGS_M) * nearM + 40 * log10(distanceM / nearM);
        if (los)
        {
            return losDb;
        }
        return std::max(losDb,
                        161.04 - 7.1 * log10(STREETS_M) + 7.5 * log10(BUILDINGS_M) -
                            (24.37 - 3.7 * std::pow(BUILDINGS_M / highM, 2)) * log10(highM) +
                            (43.42 - 3.1 * log10(highM)) * (lgD - 3) + 20 * lgF -
                            3.2 * std::pow(log10(11.75 * lowM), 2) + 4.97);
    }
    const bool macro = m_scenario == UMA;
    const double breakM = 4 * (highM - 1) * (lowM - 1) * carrierHz / 3e8;
    const double losDb =
        (macro ? 28 : 32.4) + 20 * lgF +
        (groundM <= breakM
             ? (macro ? 22 : 21) * lgD
             : 40 * lgD - (macro ? 18 : 19) * log10(std::hypot(breakM, highM - lowM)));
    const double nlosDb = macro ? 13.54 + 39.08 * lgD + 20 * lgF - 0.6 * (lowM - 1.5)
                                : 22.4 + 35.3 * lgD + 21.3 * lgF - 0.3 * (lowM - 1.5);
    return los ? losDb : std::max(losDb, nlosDb);
}

double
ThreeGppLinkModel::GetMeanGainDb(const RadioLink& link)
{
    const Span span = Measure(link);
    const double los = GetLosProbability(span);
    return -los * GetLossDb(span, link.carrierHz, true) -
           (1 - los) * GetLossDb(span, link.carrierHz, false);
}

void
ThreeGppLinkModel::GetTaps(const RadioLink& link, std::vector<LinkTap>& taps)
{
    const World& world = GetWorld();
    const Span span = Measure(link);
    const Vector a = Locate(link.from);
    const Vector b = Locate(link.to);
    const bool los = std::erfc(world.sight.Get(a, b) * M_SQRT1_2) / 2 < GetLosProbability(span);
    const ScenarioTable& table = SCENARIO_TABLES.at(m_scenario);
    const Column& column = table.columns[los ? LOS : NLOS];

    // The cross-correlations' Cholesky factor mixes three independent fields.
    const GaussianField* fields = &world.fields[los ? 3 : 0];
    const double sf = fields[0].Get(a, b);
    const double second = los ? fields[1].Get(a, b) : 0;
    const auto [kSf, dsSf, dsK] = column.correlations;
    const double kOwn = std::sqrt(1 - kSf * kSf);
    const double dsSecond = (dsK - kSf * dsSf) / kOwn;
    const double k = kSf * sf + kOwn * second;
    const double ds = dsSf * sf + dsSecond * second +
                      std::sqrt(1 - dsSf * dsSf - dsSecond * dsSecond) * fields[2].Get(a, b);

    const double breakpointM = TWO_PI * span.lowM * span.highM * link.carrierHz / 3e8;
    const double shadowingDb = m_scenario == RMA && los && span.groundM > breakpointM
                                   ? RURAL_FAR_SHADOWING_DB
                                   : column.shadowingDb;
    const double gain =
        FromDb((m_shadowing ? shadowingDb * sf : 0) - GetLossDb(span, link.carrierHz, los));
    const double share = los ? 1 / (1 + FromDb(column.meanKDb + column.deviationKDb * k)) : 1;
    const double lgGhz =
        std::log10(table.addedGhz + std::max(link.carrierHz / 1e9, table.leastGhz));
    const auto at = [lgGhz](const ByFrequency& each) { return each.constant + each.slope * lgGhz; };
    const double spreadS =
        FromDb(10 * (at(column.meanLgSpread) + at(column.deviationLgSpread) * ds));

    // The scattered power falls exponentially, such that the whole profile has that spread.
    const double decayS = spreadS / std::sqrt(share * (2 - share));
    std::vector<Scattered> line;
    line.reserve(32);
    double rest = 1;
    for (double edgeS = FIRST_EDGE_S; rest > 0; edgeS *= EDGE_RATIO)
    {
        const double tail = edgeS < LAST_EDGE_S ? std::exp(-edgeS / decayS) : 0;
        const double next = tail < LEAST_TAIL ? 0 : tail;
        line.push_back({line.empty() ? FIRST_EDGE_S / 2 : edgeS / std::sqrt(EDGE_RATIO),
                        gain * share * (rest - next)});
        rest = next;
    }
    AddDelayLine(link, gain * (1 - share), line, taps);
}

} // namespace ns3::dmimo::detail

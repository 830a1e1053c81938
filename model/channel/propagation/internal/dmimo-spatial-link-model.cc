// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-spatial-link-model.h"

#include "ns3/boolean.h"
#include "ns3/double.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

NS_OBJECT_ENSURE_REGISTERED(SpatialLinkModel);

namespace
{

/// The sine of the largest elevation of a wave, 10 degrees. Without any, height would not matter.
constexpr double MOST_RISE = 0.174;

/// Carriers within this share of each other see one impulse response.
constexpr double SHARED_BAND = 0.02;

/// With independent links, nodes read the fields up to this far from their positions.
constexpr double ELSEWHERE_M = 1e6;

/// @return a + scale * b
Vector
AddScaled(const Vector& a, double scale, const Vector& b)
{
    return {a.x + scale * b.x, a.y + scale * b.y, a.z + scale * b.z};
}

/// Follows both ends through the waves at their velocities. Lengths are in wavelengths.
struct WaveFading : TapFading
{
    std::complex<double> GetGain(uint32_t tap, Instant time) const override
    {
        const double sinceS = time.SecondsSince(start);
        return (*waves)[tap - firstTap].Sum(AddScaled(places[0], sinceS, velocities[0]),
                                            AddScaled(places[1], sinceS, velocities[1]),
                                            surroundingsHz * time.SecondsSince({}));
    }

    double GetDopplerHz() const override
    {
        return dopplerHz;
    }

    std::shared_ptr<const std::vector<PlaneWaves>> waves;
    uint32_t firstTap;
    Instant start;
    std::array<Vector, 2> places;
    std::array<Vector, 2> velocities;
    double surroundingsHz;
    double dopplerHz;
};

/// @return the correlation of a tap between two places that are a vector apart, in wavelengths
double
GetWaveCorrelation(const Vector& apart)
{
    const double riseRad = TWO_PI * MOST_RISE * apart.z;
    const double acrossRad = TWO_PI * std::hypot(apart.x, apart.y);
    return acrossRad > 1000 ? 0 : j0(acrossRad) * (riseRad == 0 ? 1 : std::sin(riseRad) / riseRad);
}

} // namespace

TypeId
SpatialLinkModel::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::SpatialLinkModel")
            .SetParent<LinkModel>()
            .SetGroupName("Dmimo")
            .AddAttribute("DopplerHz",
                          "Largest Doppler shift from moving surroundings, on top of the nodes' "
                          "own motion; with 0, links between nodes at rest do not change",
                          DoubleValue(0),
                          MakeDoubleAccessor(&SpatialLinkModel::m_dopplerHz),
                          MakeDoubleChecker<double>(0, 1e5))
            .AddAttribute("Correlated",
                          "False gives each node surroundings of its own, so that links are "
                          "independent however close the nodes are",
                          BooleanValue(true),
                          MakeBooleanAccessor(&SpatialLinkModel::m_correlated),
                          MakeBooleanChecker());
    return tid;
}

int64_t
SpatialLinkModel::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    m_waves.reset();
    return 1;
}

uint64_t
SpatialLinkModel::GetKey() const
{
    return m_random.GetKey();
}

double
SpatialLinkModel::GetSurroundingsHz() const
{
    return m_dopplerHz;
}

uint64_t
SpatialLinkModel::GetSurroundings(const RadioLink::End& end) const
{
    return m_correlated ? GetKey() : MixKey(~GetKey(), end.node);
}

Vector
SpatialLinkModel::Locate(const RadioLink::End& end) const
{
    if (m_correlated)
    {
        return end.position;
    }
    FastRandom random(GetSurroundings(end));
    const double x = random.Uniform();
    return AddScaled(end.position, ELSEWHERE_M, {x, random.Uniform(), 0});
}

double
SpatialLinkModel::FindReferenceHz(double carrierHz)
{
    const auto found =
        std::find_if(m_referencesHz.begin(), m_referencesHz.end(), [=](double referenceHz) {
            return std::abs(carrierHz - referenceHz) <= SHARED_BAND * referenceHz;
        });
    return found != m_referencesHz.end() ? *found : m_referencesHz.emplace_back(carrierHz);
}

void
SpatialLinkModel::AddDelayLine(const RadioLink& link,
                               double directPower,
                               const std::vector<Scattered>& line,
                               std::vector<LinkTap>& taps)
{
    if (!m_waves || m_waves->size() < line.size())
    {
        // Frames that are on the air keep the shorter list.
        auto waves = m_waves ? *m_waves : std::vector<PlaneWaves>();
        while (waves.size() < line.size())
        {
            FastRandom random(MixKey(GetKey(), waves.size()));
            waves.emplace_back(random, [&random](double quantile) {
                const double rise = MOST_RISE * (2 * random.Uniform() - 1);
                const auto level = std::polar(std::sqrt(1 - rise * rise), TWO_PI * quantile);
                return Vector(level.real(), level.imag(), rise);
            });
        }
        m_waves = std::make_shared<const std::vector<PlaneWaves>>(std::move(waves));
    }
    const LinkTap direct = link.GetDirectTap();
    if (directPower > 0)
    {
        taps.emplace_back(direct).gain *= std::sqrt(directPower);
    }

    // Each reference carrier has an origin of its own, or all would agree near the coordinates'.
    const double referenceHz = FindReferenceHz(link.carrierHz);
    const double perM = referenceHz / link.speedMps;
    FastRandom random(std::llround(referenceHz));
    const Vector origin = AddScaled({}, ELSEWHERE_M, {random.Uniform(), random.Uniform(), 0});
    const auto fading = Create<WaveFading>();
    fading->waves = m_waves;
    fading->firstTap = taps.size();
    fading->start = link.time;
    fading->places = {AddScaled(origin, perM, Locate(link.from)),
                      AddScaled(origin, perM, Locate(link.to))};
    fading->velocities = {AddScaled({}, perM, link.from.velocity),
                          AddScaled({}, perM, link.to.velocity)};
    fading->surroundingsHz = m_dopplerHz;
    fading->dopplerHz =
        m_dopplerHz + fading->velocities[0].GetLength() + fading->velocities[1].GetLength();

    // On a link of a few wavelengths the two waves of a pair are correlated, which adds power.
    const double excess = std::pow(GetWaveCorrelation(fading->places[0] - fading->places[1]), 2);
    const double offsetHz = link.carrierHz - referenceHz;
    for (const auto& [lateS, power] : line)
    {
        LinkTap tap{direct.delayS + lateS,
                    std::sqrt(power / (1 + excess)),
                    direct.dopplerHz * offsetHz / link.carrierHz};
        if (offsetHz != 0)
        {
            tap.gain *= std::polar(1.0, CyclesToRad(-offsetHz * tap.delayS));
        }
        if (fading->dopplerHz > 0)
        {
            tap.fading = fading;
        }
        else
        {
            tap.gain *= fading->GetGain(taps.size(), link.time);
        }
        taps.push_back(tap);
    }
}

} // namespace ns3::dmimo::detail

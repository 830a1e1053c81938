// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-spatial-link-model.h"

#include "ns3/double.h"
#include "ns3/uinteger.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

/**
 * Point scatterers that stand all over the plane. A path runs from the sender to a scatterer near
 * it, on to one near the receiver, and from there to the receiver. Its length gives its delay, its
 * phase at any carrier, and its Doppler shift. The model has no path loss.
 *
 * The scatterers form layers, each a square lattice with a random offset, angle and pitch. A radio
 * sees at most one of each layer, and the two that a link's ends see in a layer make a path. So
 * nothing is stored.
 */
class GeometricLinkModel : public SpatialLinkModel
{
  public:
    static TypeId GetTypeId();

    void GetTaps(const RadioLink& link, std::vector<LinkTap>& taps) override;

  private:
    /// A scatterer as a radio sees it.
    struct Seen
    {
        Vector position;
        Vector way; ///< from the radio
        double distanceM;
        double amplitude;
        double cycles;
        double recedingMps;
    };

    static std::optional<Seen> Look(const RadioLink::End& end, uint64_t layer, double radiusM);

    Time m_spread;
    uint32_t m_paths{0};
    double m_ricianK{0};
};

NS_OBJECT_ENSURE_REGISTERED(GeometricLinkModel);

namespace
{

/// A scatterer fades out over this last share of the radius, so that no gain jumps.
constexpr double SCATTERER_TAPER = 0.1;

/// The scatterers' heights reach this share of the radius.
constexpr double SCATTERER_HEIGHT = 0.1;

/// Each end of a long link adds r (1 - cos(angle)) to a path. This is the RMS spread of their sum,
/// over the radius, for scatterers that fill the tapered disc.
constexpr double SPREAD_PER_RADIUS = 0.731;

/// A lattice's pitch is up to this share over twice the radius. With one pitch for all layers, the
/// paths' statistics would ripple with a link's length.
constexpr double PITCH_SPREAD = 0.2;

/// The chance that both ends see a scatterer of one layer: (pi / 4)^2 times the mean of pitch^-4.
constexpr double SEEN_LAYERS = M_PI_4 * M_PI_4 * 0.702;

} // namespace

TypeId
GeometricLinkModel::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::GeometricLinkModel")
            .SetParent<SpatialLinkModel>()
            .SetGroupName("Dmimo")
            .AddConstructor<GeometricLinkModel>()
            .AddAttribute("DelaySpread",
                          "The RMS delay spread of a long link's scattered paths. A radio sees "
                          "scatterers up to 0.41 m away for each nanosecond",
                          TimeValue(NanoSeconds(100)),
                          MakeTimeAccessor(&GeometricLinkModel::m_spread),
                          MakeTimeChecker(NanoSeconds(1), MicroSeconds(100)))
            .AddAttribute("Paths",
                          "The mean number of a long link's scattered paths",
                          UintegerValue(32),
                          MakeUintegerAccessor(&GeometricLinkModel::m_paths),
                          MakeUintegerChecker<uint32_t>(8, 1024))
            .AddAttribute("RicianK",
                          "Power of the straight path over the scattered power (linear)",
                          DoubleValue(0),
                          MakeDoubleAccessor(&GeometricLinkModel::m_ricianK),
                          MakeDoubleChecker<double>(0, 1e12));
    return tid;
}

std::optional<GeometricLinkModel::Seen>
GeometricLinkModel::Look(const RadioLink::End& end, uint64_t layer, double radiusM)
{
    // The lattice is turned, or a link's two ends would stand alike toward every layer.
    FastRandom lattice(layer);
    const double slope = 2 * lattice.Uniform() - 1;
    const std::complex<double> pitchM =
        std::complex<double>(1, slope) *
        (2 * radiusM * (1 + PITCH_SPREAD * lattice.Uniform()) / std::sqrt(1 + slope * slope));
    const std::complex<double> offset{lattice.Uniform(), lattice.Uniform()};
    const std::complex<double> place = std::complex<double>(end.position.x, end.position.y) *
                                           std::conj(pitchM) / std::norm(pitchM) -
                                       offset;
    const int64_t column = std::llround(place.real());
    const int64_t row = std::llround(place.imag());
    const std::complex<double> ground = (std::complex<double>(column, row) + offset) * pitchM;
    FastRandom own(MixKey(MixKey(layer, column), row));
    const Vector position(ground.real(), ground.imag(), SCATTERER_HEIGHT * radiusM * own.Uniform());
    const Vector way = position - end.position;
    const double inside = 1 - std::sqrt(way.x * way.x + way.y * way.y) / radiusM;
    if (inside <= 0)
    {
        return std::nullopt;
    }
    const double distanceM = way.GetLength();
    const Vector& velocity = end.velocity;
    return Seen{position,
                way,
                distanceM,
                std::min(inside / SCATTERER_TAPER, 1.0),
                own.Uniform(),
                -(velocity.x * way.x + velocity.y * way.y + velocity.z * way.z) / distanceM};
}

void
GeometricLinkModel::GetTaps(const RadioLink& link, std::vector<LinkTap>& taps)
{
    const double radiusM = m_spread.GetSeconds() * link.speedMps / SPREAD_PER_RADIUS;
    const double cyclesPerM = link.carrierHz / link.speedMps;
    const auto layers = static_cast<uint32_t>(std::lround(m_paths / SEEN_LAYERS));
    const uint64_t here = GetSurroundings(link.from);
    const uint64_t there = GetSurroundings(link.to);
    FastRandom shifts(GetKey());
    double power = 0;
    for (uint32_t layer = 0; layer < layers; ++layer)
    {
        const double angleRad = TWO_PI / 2 * (layer + shifts.Uniform()) / layers;
        const std::optional<Seen> a = Look(link.from, MixKey(here, layer), radiusM);
        const std::optional<Seen> b = a ? Look(link.to, MixKey(there, layer), radiusM) : a;
        if (!b)
        {
            continue;
        }
        const double lengthM =
            a->distanceM + b->distanceM + CalculateDistance(a->position, b->position);
        const double shiftHz = GetSurroundingsHz() * std::cos(angleRad);
        const double cycles = a->cycles + b->cycles - cyclesPerM * lengthM +
                              shiftHz * (link.time.SecondsSince({}) + lengthM / link.speedMps);
        taps.push_back({lengthM / link.speedMps,
                        std::polar(a->amplitude * b->amplitude, CyclesToRad(cycles)),
                        shiftHz - cyclesPerM * (a->recedingMps + b->recedingMps),
                        nullptr,
                        a->way,
                        b->way});
        power += std::norm(taps.back().gain);
    }
    for (LinkTap& tap : taps)
    {
        tap.gain /= std::sqrt(power * (1 + m_ricianK));
    }
    if (m_ricianK > 0)
    {
        taps.emplace_back(link.GetDirectTap()).gain *= std::sqrt(m_ricianK / (1 + m_ricianK));
    }
}

} // namespace ns3::dmimo::detail

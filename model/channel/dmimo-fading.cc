// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-fading.h"

#include "ns3/dmimo-units.h"

#include "ns3/double.h"

#include <algorithm>

namespace ns3::dmimo
{

using namespace detail;

NS_OBJECT_ENSURE_REGISTERED(FadingModel);
NS_OBJECT_ENSURE_REGISTERED(BlockFading);
NS_OBJECT_ENSURE_REGISTERED(DopplerFading);

TypeId
FadingModel::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::FadingModel")
            .SetParent<Object>()
            .SetGroupName("Dmimo")
            .AddAttribute(
                "RicianK",
                "Power of the direct ray over the scattered power (linear); 0 is Rayleigh",
                DoubleValue(0),
                MakeDoubleAccessor(&FadingModel::m_ricianK),
                MakeDoubleChecker<double>(0, 1e12));
    return tid;
}

std::complex<double>
FadingModel::GetGain(const FadingLink& link, Instant time) const
{
    const uint64_t key = MixKey(m_random.GetKey(), std::llround(link.carrierHz));
    if (link.path > 0)
    {
        return Scatter(MixKey(key, link.path), link, time);
    }
    return (std::sqrt(m_ricianK) + Scatter(key, link, time)) / std::sqrt(m_ricianK + 1);
}

int64_t
FadingModel::AssignStreams(int64_t stream)
{
    m_random.SetStream(stream);
    return 1;
}

TypeId
BlockFading::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::BlockFading")
                            .SetParent<FadingModel>()
                            .SetGroupName("Dmimo")
                            .AddConstructor<BlockFading>();
    return tid;
}

double
BlockFading::GetDopplerHz() const
{
    return 0;
}

std::complex<double>
BlockFading::Scatter(uint64_t key, const FadingLink& link, Instant /* time */) const
{
    const uint64_t pair = uint64_t{link.sender} << 32 | link.receiver;
    return FastRandom(MixKey(MixKey(key, pair), link.frame)).ComplexNormal();
}

TypeId
DopplerFading::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::DopplerFading")
                            .SetParent<FadingModel>()
                            .SetGroupName("Dmimo")
                            .AddConstructor<DopplerFading>()
                            .AddAttribute("DopplerHz",
                                          "Largest Doppler shift; 0 freezes each link's gain",
                                          DoubleValue(5),
                                          MakeDoubleAccessor(&DopplerFading::m_dopplerHz),
                                          MakeDoubleChecker<double>(0, 1e5));
    return tid;
}

double
DopplerFading::GetDopplerHz() const
{
    return m_dopplerHz;
}

std::complex<double>
DopplerFading::Scatter(uint64_t key, const FadingLink& link, Instant time) const
{
    // Rays of equal power, one from each slice of a half circle. Equal powers give every link the
    // mean power 1 over time, which random ones would not.
    constexpr int RAYS = 32;
    const auto [low, high] = std::minmax(link.sender, link.receiver);
    FastRandom random(MixKey(key, uint64_t{low} << 32 | high));
    const double cycles = m_dopplerHz * time.SecondsSince({});
    std::complex<double> sum;
    for (int ray = 0; ray < RAYS; ++ray)
    {
        const double angle = TWO_PI / 2 * (ray + random.Uniform()) / RAYS;
        sum += std::polar(1.0, CyclesToRad(cycles * std::cos(angle) + random.Uniform()));
    }
    return sum / std::sqrt(double{RAYS});
}

} // namespace ns3::dmimo

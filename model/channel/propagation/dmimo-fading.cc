// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-fading.h"

#include "ns3/dmimo-quick-phasor.h"
#include "ns3/dmimo-simd.h"
#include "ns3/dmimo-units.h"

#include "ns3/double.h"
#include "ns3/log.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <unordered_map>

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoFading");

NS_OBJECT_ENSURE_REGISTERED(FadingModel);
NS_OBJECT_ENSURE_REGISTERED(BlockFading);
NS_OBJECT_ENSURE_REGISTERED(DopplerFading);

namespace
{

constexpr size_t RAYS = 32;

/// The rays of this many paths are kept, in about 70 MB.
constexpr size_t MAX_KNOWN_PATHS = 1 << 17;

/// Rays of equal power, one from each slice of a half circle. Equal powers give every link the mean
/// power 1 over time, which random ones would not.
struct Rays
{
    std::array<double, RAYS> shifts; ///< The Doppler shifts, as fractions of the maximum.
    std::array<double, RAYS> phases; ///< The phases at time 0, in cycles.
};

/// @return a path's rays, valid until the next call. They are a pure function of the key.
const Rays&
GetRays(uint64_t key)
{
    thread_local std::unordered_map<uint64_t, Rays> known;
    if (known.size() >= MAX_KNOWN_PATHS)
    {
        known.clear();
    }
    const auto [entry, isNew] = known.try_emplace(key);
    Rays& rays = entry->second;
    if (isNew)
    {
        FastRandom random(key);
        for (size_t ray = 0; ray < RAYS; ++ray)
        {
            rays.shifts[ray] = std::cos(TWO_PI / 2 * (ray + random.Uniform()) / RAYS);
            rays.phases[ray] = random.Uniform();
        }
    }
    return rays;
}

/// @return the rays' sum after the largest Doppler shift has turned by some cycles
DMIMO_KERNEL std::complex<double>
SumRays(const Rays& rays, double cycles)
{
    std::array<float, RAYS> real;
    std::array<float, RAYS> imag;
    for (size_t ray = 0; ray < RAYS; ++ray)
    {
        QuickPhasor(WrapCycles(cycles * rays.shifts[ray] + rays.phases[ray]), real[ray], imag[ray]);
    }
    return std::complex<double>(std::accumulate(real.begin(), real.end(), 0.0F),
                                std::accumulate(imag.begin(), imag.end(), 0.0F)) /
           std::sqrt(double{RAYS});
}

} // namespace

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
    NS_LOG_INFO(GetInstanceTypeId().GetName()
                << " with K = " << m_ricianK << " and a Doppler shift of " << GetDopplerHz()
                << " Hz uses stream " << stream);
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
    const auto [low, high] = std::minmax(link.sender, link.receiver);
    return SumRays(GetRays(MixKey(key, uint64_t{low} << 32 | high)),
                   m_dopplerHz * time.SecondsSince({}));
}

} // namespace ns3::dmimo

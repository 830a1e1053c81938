// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-random.h"

#include "ns3/log.h"
#include "ns3/random-variable-stream.h"

#include <boost/random/normal_distribution.hpp>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoRandom");

namespace
{

constexpr uint64_t GOLDEN_GAMMA = 0x9e3779b97f4a7c15;

uint64_t
Scramble(uint64_t z)
{
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
}

} // namespace

uint64_t
MixKey(uint64_t key, uint64_t value)
{
    return Scramble(key ^ Scramble(value + GOLDEN_GAMMA));
}

uint64_t
FastRandom::operator()()
{
    m_state += GOLDEN_GAMMA;
    return Scramble(m_state);
}

double
FastRandom::Uniform()
{
    return static_cast<double>((*this)() >> 11) * 0x1p-53;
}

[[gnu::flatten]] double
FastRandom::Normal()
{
    return boost::random::normal_distribution<double>()(*this);
}

std::complex<double>
FastRandom::ComplexNormal()
{
    const double re = Normal();
    const double im = Normal();
    return std::complex<double>(re, im) * std::sqrt(0.5);
}

RandomSource::RandomSource()
    : m_stream(CreateObject<UniformRandomVariable>())
{
}

RandomSource::~RandomSource() = default;

void
RandomSource::SetStream(int64_t stream)
{
    m_stream->SetStream(stream);
    m_key.reset();
    m_calls = 0;
}

uint64_t
RandomSource::GetKey() const
{
    if (!m_key)
    {
        const auto high = static_cast<uint64_t>(m_stream->GetValue(0, 0x1p32));
        const auto low = static_cast<uint64_t>(m_stream->GetValue(0, 0x1p32));
        m_key = Scramble(high << 32 | low);
        NS_LOG_DEBUG("Drew the key " << *m_key << " from stream " << m_stream->GetStream());
    }
    return *m_key;
}

FastRandom
RandomSource::Next()
{
    return FastRandom(MixKey(~GetKey(), m_calls++));
}

} // namespace ns3::dmimo::detail

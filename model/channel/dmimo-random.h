// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RANDOM_H
#define DMIMO_RANDOM_H

#include "ns3/ptr.h"

#include <complex>
#include <cstdint>
#include <optional>

namespace ns3
{
class UniformRandomVariable;
}

namespace ns3::dmimo::detail
{

/// Derive a new random key by hashing a key with a value. The order of the two matters.
uint64_t MixKey(uint64_t key, uint64_t value);

/**
 * A small, fast random number generator (SplitMix64). Seeding it costs nothing, so a random
 * quantity such as a link's fading can be recomputed from its key whenever it is needed, instead of
 * being stored.
 */
class FastRandom
{
  public:
    /// The type of the raw output, as the standard library's distributions require.
    using result_type = uint64_t;

    /// Seed a generator. The same key always gives the same sequence.
    explicit FastRandom(uint64_t key)
        : m_state(key)
    {
    }

    /// Return the smallest raw output.
    static constexpr uint64_t min()
    {
        return 0;
    }

    /// Return the largest raw output.
    static constexpr uint64_t max()
    {
        return UINT64_MAX;
    }

    /// Return 64 random bits.
    uint64_t operator()();

    /// Draw a uniform value in [0, 1).
    double Uniform();

    /// Draw a Gaussian value with mean 0 and variance 1.
    double Normal();

    /// Draw a circularly symmetric complex Gaussian value with mean power 1.
    std::complex<double> ComplexNormal();

  private:
    uint64_t m_state;
};

/**
 * Derives keys and FastRandom generators from one ns-3 random stream, so that their values follow
 * RngRun and AssignStreams() like any other random variable.
 */
class RandomSource
{
  public:
    /// Create a source on an automatically assigned ns-3 stream.
    RandomSource();

    ~RandomSource();
    RandomSource(const RandomSource&) = delete;
    RandomSource& operator=(const RandomSource&) = delete;

    /// Restart the source on the ns-3 stream with this number.
    void SetStream(int64_t stream);

    /// Return the source's key, which stays the same until the stream is changed.
    uint64_t GetKey() const;

    /// Return a new generator, independent of those that earlier calls returned.
    FastRandom Next();

  private:
    Ptr<UniformRandomVariable> m_stream;
    mutable std::optional<uint64_t> m_key;
    uint64_t m_calls{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RANDOM_H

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

/// @return a well-mixed key for the pair; it differs for the pair in the other order
uint64_t MixKey(uint64_t key, uint64_t value);

/**
 * A small, fast generator (SplitMix64). Starting one costs nothing, so a random quantity can be a
 * pure function of a key: the same whenever it is asked for, with nothing stored.
 */
class FastRandom
{
  public:
    using result_type = uint64_t;

    explicit FastRandom(uint64_t key)
        : m_state(key)
    {
    }

    static constexpr uint64_t min()
    {
        return 0;
    }

    static constexpr uint64_t max()
    {
        return UINT64_MAX;
    }

    uint64_t operator()();
    double Uniform();                     ///< @return a value in [0, 1)
    double Normal();                      ///< @return a value of mean 0 and variance 1
    std::complex<double> ComplexNormal(); ///< @return a circular value of mean power 1

  private:
    uint64_t m_state;
};

/// Ties keys and fast generators to one ns-3 stream, so that they follow RngRun and AssignStreams.
class RandomSource
{
  public:
    RandomSource();
    ~RandomSource();
    RandomSource(const RandomSource&) = delete;
    RandomSource& operator=(const RandomSource&) = delete;

    /// Start again from this ns-3 stream.
    void SetStream(int64_t stream);

    /// @return the key, which is fixed for a stream
    uint64_t GetKey() const;

    /// @return a generator that no earlier call has returned
    FastRandom Next();

  private:
    Ptr<UniformRandomVariable> m_stream;
    mutable std::optional<uint64_t> m_key;
    uint64_t m_calls{0};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RANDOM_H

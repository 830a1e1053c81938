// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TURBO_CODE_H
#define DMIMO_TURBO_CODE_H

#include <cstdint>
#include <functional>
#include <vector>

namespace ns3::dmimo::detail
{

/**
 * A turbo code for any length and rate: two of LTE's 8-state recursive codes, both terminated, with
 * a golden interleaver. Its bits come in an order of which any beginning is a good code, and repeat
 * after that.
 */
class TurboCode
{
  public:
    using Bits = std::vector<uint8_t>;

    /// @return a shared code for this many bits, valid until the next call
    static const TurboCode& Get(size_t bits);

    explicit TurboCode(size_t bits);

    /// @return `count` coded bits
    Bits Encode(const Bits& bits, size_t count) const;

    /**
     * Decode by max-log-MAP, until `accept` takes the bits or eight iterations have passed.
     * @param soft one value for each coded bit, positive for a 0, on any scale
     * @return whether it took them
     */
    bool Decode(const std::vector<float>& soft,
                const std::function<bool(const Bits&)>& accept) const;

  private:
    size_t m_bits;
    std::vector<uint32_t> m_interleaver;
    std::vector<uint32_t> m_order; ///< places in: bits and tail, parity, second tail, second parity
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_TURBO_CODE_H

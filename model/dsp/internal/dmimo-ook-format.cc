// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ook-format.h"

#include "ns3/dmimo-block-code.h"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <random>

namespace ns3::dmimo::detail
{

namespace
{

/// These measure the noise to 3%.
constexpr size_t QUIET_SLOTS = 1024;

constexpr uint32_t LENGTH_BYTES = 2;
constexpr uint32_t BLOCK_CHECK_BITS = 32;

/// A preamble is long enough for a frame that has faded to this share of its mean power.
constexpr double FADED_SHARE = 0.1;

/// Soft bits are clipped to this, since a fade can make any 1 look like a 0.
constexpr double MAX_SOFT_BIT = 12;

/// In TDMA the nodes send the preamble's bits in round-robin order, each in all its slots.
OokLink
ToPreambleLink(OokLink link)
{
    link.nodes = link.detector == OokLink::TDMA ? 1 : link.nodes;
    link.detector = OokLink::CORRELATED;
    return link;
}

} // namespace

std::shared_ptr<const OokFormat>
OokFormat::Get(const OokSettings& settings)
{
    using Key = std::array<double, 9>;
    thread_local std::map<Key, std::shared_ptr<const OokFormat>> made;
    if (made.size() > 100)
    {
        made.clear();
    }
    const OokLink& link = settings.link;
    auto& format = made[{static_cast<double>(link.detector),
                         1.0 * link.nodes,
                         1.0 * link.slots,
                         link.snr,
                         link.offsetCycles,
                         link.falseAlarm,
                         settings.codeRate,
                         1.0 * settings.preambleBits,
                         1.0 * settings.windows}];
    return format ? format : format = std::make_shared<OokFormat>(settings);
}

OokFormat::OokFormat(const OokSettings& chosen)
    : settings(chosen),
      m_detector(chosen.link),
      m_searcher(ToPreambleLink(chosen.link)),
      m_quietBits((QUIET_SLOTS + chosen.link.slots - 1) / chosen.link.slots + 2),
      m_headerBits(std::max(256.0, 2 * (8 * LENGTH_BYTES + BLOCK_CHECK_BITS) / chosen.codeRate))
{
    // Half of the bits are on, so the score is half the deflection times the root of their number.
    const double wanted = std::pow(2 * FOUND_SCORE / (FADED_SHARE * m_searcher.GetDeflection()), 2);
    const size_t bits = settings.preambleBits > 0
                            ? settings.preambleBits
                            : static_cast<size_t>(std::clamp(wanted, 256.0, 8192.0));
    m_preamble.assign((bits + 15) / 16 * 16, -1);
    std::fill_n(m_preamble.begin(), m_preamble.size() / 2, 1);
    std::mt19937_64 random(1); // the same on every radio
    for (size_t i = m_preamble.size() - 1; i > 0; --i)
    {
        std::swap(m_preamble[i], m_preamble[random() % (i + 1)]);
    }
}

OokFormat::Bits
OokFormat::EncodeHeader(uint32_t length) const
{
    return EncodeBits({static_cast<uint8_t>(length >> 8), static_cast<uint8_t>(length)},
                      m_headerBits,
                      1);
}

OokFormat::Bits
OokFormat::Encode(const std::vector<uint8_t>& bytes) const
{
    Bits bits(m_preamble.size() + m_quietBits);
    std::transform(m_preamble.begin(), m_preamble.end(), bits.begin(), [](float sign) {
        return sign > 0;
    });
    for (const Bits& part : {EncodeHeader(bytes.size()),
                             EncodeBits(bytes, GetBodyEnd(bytes.size()) - GetHeadEnd(), 2),
                             Bits(1)})
    {
        bits.insert(bits.end(), part.begin(), part.end());
    }
    return bits;
}

bool
OokFormat::IsOn(const Bits& bits, size_t slot, uint32_t turn) const
{
    const OokLink& link = settings.link;
    const size_t bit = slot / link.slots;
    return bit < bits.size() && bits[bit] != 0 &&
           (link.detector != OokLink::TDMA ||
            turn == (bit < m_preamble.size() ? bit % link.nodes : link.GetTurn(slot % link.slots)));
}

size_t
OokFormat::GetPreambleEnd() const
{
    return m_preamble.size();
}

size_t
OokFormat::GetHeadEnd() const
{
    return m_preamble.size() + m_quietBits + m_headerBits;
}

size_t
OokFormat::GetBodyEnd(uint32_t length) const
{
    return GetHeadEnd() +
           static_cast<size_t>(std::ceil((8 * length + BLOCK_CHECK_BITS) / settings.codeRate));
}

float
OokFormat::Sense(const Sample* slots, size_t stride) const
{
    // The root keeps a few strong bits from outweighing the rest.
    return std::sqrt(m_searcher.Measure(slots, stride));
}

OokFormat::Match
OokFormat::Correlate(const float* sensed) const
{
    constexpr size_t SIMD_WIDTH = 16;
    std::array<float, SIMD_WIDTH> matched{};
    std::array<float, SIMD_WIDTH> sums{};
    std::array<float, SIMD_WIDTH> squares{};
    for (size_t i = 0; i < m_preamble.size(); i += SIMD_WIDTH)
    {
        for (size_t lane = 0; lane < SIMD_WIDTH; ++lane)
        {
            matched[lane] += m_preamble[i + lane] * sensed[i + lane];
            sums[lane] += sensed[i + lane];
            squares[lane] += sensed[i + lane] * sensed[i + lane];
        }
    }
    const auto total = [](const std::array<float, SIMD_WIDTH>& lanes) {
        return std::accumulate(lanes.begin(), lanes.end(), 0.0);
    };
    // A steady tone has no scatter but for rounding.
    const double scatter =
        total(squares) * (1 + 1e-4) - total(sums) * total(sums) / m_preamble.size();
    return {total(matched), scatter > 0 ? total(matched) / std::sqrt(scatter) : 0};
}

double
OokFormat::GetOnPower(const Sample* slots, size_t stride) const
{
    const size_t count = m_preamble.size() * settings.link.slots;
    double sum = 0;
    for (size_t slot = 0; slot < count; ++slot)
    {
        sum += m_preamble[slot / settings.link.slots] > 0
                   ? std::norm(std::complex<double>(slots[slot * stride]))
                   : 0;
    }
    return 2 * sum / count;
}

std::vector<float>
OokFormat::GetSoftBits(const Sample* slots, size_t stride, size_t bits, double noise) const
{
    std::vector<float> soft(bits);
    for (size_t bit = 0; bit < bits; ++bit)
    {
        const double form =
            m_detector.Measure(slots + bit * settings.link.slots * stride, stride) / noise;
        soft[bit] = std::clamp(m_detector.GetThreshold() - form, -MAX_SOFT_BIT, MAX_SOFT_BIT);
    }
    return soft;
}

OokFormat::Head
OokFormat::ReadHead(const Sample* slots, size_t stride) const
{
    const size_t each = settings.link.slots;
    Head head{1e-30, {}, {}};
    for (size_t slot = each; slot < (m_quietBits - 1) * each; ++slot)
    {
        head.noise +=
            std::norm(std::complex<double>(slots[slot * stride])) / ((m_quietBits - 2) * each);
    }
    const std::vector<float> soft =
        GetSoftBits(slots + m_quietBits * each * stride, stride, m_headerBits, head.noise);
    std::transform(soft.begin(), soft.end(), std::back_inserter(head.decisions), [](float value) {
        return value < 0;
    });
    if (const auto bytes = DecodeBlock(soft, LENGTH_BYTES, 1))
    {
        const uint32_t length = (*bytes)[0] << 8 | (*bytes)[1];
        head.length = length <= MAX_FRAME_BYTES ? std::optional(length) : std::nullopt;
    }
    return head;
}

std::optional<std::vector<uint8_t>>
OokFormat::ReadBody(const Sample* slots, size_t stride, uint32_t length, double noise) const
{
    return DecodeBlock(GetSoftBits(slots, stride, GetBodyEnd(length) - GetHeadEnd(), noise),
                       length,
                       2);
}

} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-bfsk-mode.h"

#include "ns3/dmimo-bfsk-errors.h"
#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-units.h"

#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo
{

using namespace detail;

NS_OBJECT_ENSURE_REGISTERED(BfskMode);

namespace
{

constexpr uint32_t OVERHEAD_BYTES = 3 + 4;
constexpr uint32_t TAIL_BITS = 6;

/// The decoder's shortest wrong paths last about this long, so it averages over shorter fades.
constexpr double CODE_MEMORY_SYMBOLS = 20;

} // namespace

TypeId
BfskMode::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::BfskMode")
            .SetParent<Mode>()
            .SetGroupName("Dmimo")
            .AddConstructor<BfskMode>()
            .AddAttribute("SymbolRateHz",
                          "Symbols per second in each diversity channel",
                          DoubleValue(250e3),
                          MakeDoubleAccessor(&BfskMode::m_symbolRateHz),
                          MakeDoubleChecker<double>(100, 100e6))
            .AddAttribute(
                "PreambleSymbols",
                "Length of the preamble, from which time, frequency and phase are estimated",
                UintegerValue(32),
                MakeUintegerAccessor(&BfskMode::m_preambleSymbols),
                MakeUintegerChecker<uint32_t>(16, 1024))
            .AddAttribute("DiversityChannels",
                          "Number of orthogonal channels that a receiver combines",
                          UintegerValue(4),
                          MakeUintegerAccessor(&BfskMode::m_diversityChannels),
                          MakeUintegerChecker<uint32_t>(1, 64))
            .AddAttribute("DelayToleranceSymbols",
                          "Copies in one channel add as amplitudes if they arrive within this of "
                          "the strongest; others interfere",
                          DoubleValue(0.25),
                          MakeDoubleAccessor(&BfskMode::m_delayToleranceSymbols),
                          MakeDoubleChecker<double>(0, 1))
            .AddAttribute("Coding",
                          "The error-correcting code",
                          EnumValue(CONVOLUTIONAL),
                          DMIMO_ENUM_ACCESSOR(Coding, &BfskMode::m_coding),
                          MakeEnumChecker(CONVOLUTIONAL, "convolutional", UNCODED, "none"));
    return tid;
}

ModeShape
BfskMode::GetShape() const
{
    return {m_symbolRateHz,
            m_preambleSymbols,
            m_diversityChannels,
            2 * m_symbolRateHz,
            m_delayToleranceSymbols / m_symbolRateHz,
            4 / m_symbolRateHz,
            m_symbolRateHz / 4};
}

uint64_t
BfskMode::GetSignature() const
{
    const uint64_t counts = m_preambleSymbols << 16 | m_diversityChannels << 8 | m_coding;
    return MixKey(MixKey(GetTypeId().GetUid(), counts), std::llround(m_symbolRateHz * 1e3));
}

Time
BfskMode::GetDuration(uint32_t frameBytes) const
{
    const double bits = 8 * (static_cast<double>(frameBytes) + OVERHEAD_BYTES);
    const double symbols = m_coding == CONVOLUTIONAL ? 2 * (bits + TAIL_BITS) : bits;
    return Seconds((m_preambleSymbols + symbols) / m_symbolRateHz);
}

double
BfskMode::GetSuccessProbability(const std::vector<SinrSpan>& spans, uint32_t branches) const
{
    const auto logSuccessOf = [this](double symbols, double errors) {
        if (symbols <= 0)
        {
            return 0.0;
        }
        return m_coding == UNCODED ? symbols * std::log1p(-errors / symbols)
                                   : symbols / 2 * std::log1p(-ViterbiEventRate(errors / symbols));
    };
    const double memory = m_coding == UNCODED ? 0 : CODE_MEMORY_SYMBOLS;

    // Expected channel errors are pooled in windows as long as the decoder's memory.
    double logSuccess = 0;
    double symbols = 0;
    double errors = 0;
    for (const SinrSpan& span : spans)
    {
        const double rate = SquareLawBitErrorRate(span.sinr, branches);
        const double filling = std::min(span.symbols, memory - symbols);
        symbols += filling;
        errors += filling * rate;
        const double left = span.symbols - filling;
        if (left > 0)
        {
            const double carried = memory > 0 ? std::fmod(left, memory) : 0;
            logSuccess += logSuccessOf(symbols, errors);
            logSuccess += logSuccessOf(left - carried, (left - carried) * rate);
            symbols = carried;
            errors = carried * rate;
        }
    }
    logSuccess += logSuccessOf(symbols, errors);
    return std::exp(logSuccess);
}

double
BfskMode::GetTimeVar(double sinr) const
{
    // The Cramer-Rao bound 1 / (2 N sinr (2 pi b)^2), with the RMS bandwidth b half the symbol
    // rate.
    const double bandwidthRadps = TWO_PI * m_symbolRateHz / 2;
    return 1 / (2 * m_preambleSymbols * sinr * bandwidthRadps * bandwidthRadps);
}

double
BfskMode::GetFrequencyVar(double sinr) const
{
    // The Cramer-Rao bound 6 / (N sinr (2 pi T)^2) for a preamble of length T and unknown phase.
    const double lengthRadPerHz = TWO_PI * m_preambleSymbols / m_symbolRateHz;
    return 6 / (m_preambleSymbols * sinr * lengthRadPerHz * lengthRadPerHz);
}

} // namespace ns3::dmimo

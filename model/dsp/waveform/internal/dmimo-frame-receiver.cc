// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-frame-receiver.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

/// A preamble is looked at where its score is the highest within this many half symbols.
constexpr size_t PEAK_REACH = 2 * ModemSettings::WINDOW_SYMBOLS + 1;

/// Scores are made at least this many at a time; the shortest frame lasts long enough for that.
constexpr int64_t BATCH = 64;

/// Longer blocks are taken in pieces, which stay in the cache.
constexpr size_t PIECE_SAMPLES = 8192;

/// A typical clock error, against which the uncertainty of a measured one is weighed.
constexpr double CLOCK_ERROR = 10e-6;

double
PowerOf(const Reception& frame)
{
    double power = 0;
    for (const BranchFit& branch : frame.branches)
    {
        power += branch.power;
    }
    return power;
}

} // namespace

FrameReceiver::FrameReceiver(const ModemSettings& settings, double carrier)
    : m_modem(Modem::Create(settings)),
      m_period(settings.samplesPerSymbol),
      m_carrier(carrier),
      m_input(settings.samplesPerSymbol)
{
}

const Modem&
FrameReceiver::GetModem() const
{
    return *m_modem;
}

const InputStage&
FrameReceiver::GetInput() const
{
    return m_input;
}

const Sample*
FrameReceiver::At(int64_t index) const
{
    return m_samples.data() + (index - m_first);
}

int64_t
FrameReceiver::GetEnd() const
{
    return m_first + static_cast<int64_t>(m_samples.size());
}

std::optional<int64_t>
FrameReceiver::GetBusyUntil() const
{
    std::optional<int64_t> until = std::max(m_input.GetLastLoud(), m_lastFrameEnd);
    for (const Pending& pending : m_pending)
    {
        if (pending.hasHeader)
        {
            until = std::max(until, std::optional(pending.due));
        }
    }
    return until;
}

std::vector<Reception>
FrameReceiver::Push(int64_t index, const Sample* samples, size_t count)
{
    if (count > 0 && index != GetEnd())
    {
        m_settled = Interrupt();
    }
    if (count > 0 && m_samples.empty())
    {
        // Silence goes first, so that a frame may start with the stream.
        m_firstScored = index - m_period - PEAK_REACH * m_period / 2;
        m_first = m_firstScored - Modem::MARGIN_SYMBOLS * m_period;
        m_samples.resize(index - m_first);
    }
    for (size_t done = 0; done < count; done += PIECE_SAMPLES)
    {
        const size_t piece = std::min(count - done, PIECE_SAMPLES);
        m_samples.resize(m_samples.size() + piece);
        m_input.Clean(index + done, samples + done, piece, &m_samples[m_samples.size() - piece]);
        Process();
    }
    return std::exchange(m_settled, {});
}

std::vector<Reception>
FrameReceiver::Interrupt()
{
    if (!m_samples.empty())
    {
        // Likewise a frame may end with it.
        const int64_t end = GetEnd();
        m_samples.resize(m_samples.size() + (Modem::OVERRUN_SYMBOLS + 1) * m_period);
        Advance(GetEnd());
        for (Pending& pending : m_pending)
        {
            if (pending.hasHeader)
            {
                pending.frame.outcome = Reception::CUT_OFF;
                m_settled.push_back(std::move(pending.frame));
                m_lastFrameEnd = end;
            }
        }
    }
    m_pending.clear();
    m_samples.clear();
    m_scores.clear();
    m_input.Restart();
    return std::exchange(m_settled, {});
}

void
FrameReceiver::Process()
{
    const int64_t half = m_period / 2;
    const int64_t span =
        (m_modem->GetSettings().preambleSymbols + Modem::MARGIN_SYMBOLS) * m_period;
    const int64_t next = m_firstScored + static_cast<int64_t>(m_scores.size()) * half;
    const int64_t count = (GetEnd() - span - next) / half / BATCH * BATCH;
    if (count > 0)
    {
        m_scores.resize(m_scores.size() + count);
        m_modem->Score(At(next), count, &m_scores[m_scores.size() - count]);
        for (size_t i = PEAK_REACH; i + PEAK_REACH < m_scores.size(); ++i)
        {
            const float* score = &m_scores[i];
            if (*score > 1 && std::max_element(score - PEAK_REACH, score + PEAK_REACH + 1) == score)
            {
                const int64_t origin = m_firstScored + static_cast<int64_t>(i) * half;
                Advance(origin + span);
                Look(origin);
            }
        }
        m_firstScored += static_cast<int64_t>(m_scores.size() - 2 * PEAK_REACH) * half;
        m_scores.erase(m_scores.begin(), m_scores.end() - 2 * PEAK_REACH);
    }
    Advance(GetEnd());
    Trim();
}

int64_t
FrameReceiver::GetDue(const Reception& frame, uint32_t symbols) const
{
    double end = 0;
    for (const BranchFit& branch : frame.branches)
    {
        end = std::max(end, branch.timing.start + symbols * m_period * branch.timing.stretch);
    }
    return frame.origin + static_cast<int64_t>(std::ceil(end)) + Modem::OVERRUN_SYMBOLS * m_period;
}

void
FrameReceiver::Look(int64_t origin)
{
    Reception frame{Reception::CORRUPT, origin, 0, {}, m_modem->Acquire(At(origin), origin)};
    if (frame.branches.empty())
    {
        return;
    }
    const ModemSettings& settings = m_modem->GetSettings();
    for (BranchFit& branch : frame.branches)
    {
        if (m_carrier > 1)
        {
            const double centre = m_carrier + 1.0 * settings.GetCentre(branch.channel) / m_period;
            const double offsetVar = 6 * branch.noise / (branch.power + 1e-300) /
                                     std::pow(settings.preambleSymbols * m_period, 3);
            const double trust = 1 / (1 + offsetVar / std::pow(TWO_PI * centre * CLOCK_ERROR, 2));
            branch.timing.stretch = StretchFor(trust * branch.radPerSample / TWO_PI / centre);
        }
    }
    const int64_t due = GetDue(frame, settings.GetHeadSymbols());
    m_pending.push_back({std::move(frame), false, due});
}

void
FrameReceiver::Advance(int64_t until)
{
    // In the order of time, so that the outcome is the same for any size of block.
    const auto sooner = [](const Pending& a, const Pending& b) { return a.due < b.due; };
    while (!m_pending.empty())
    {
        const auto next = std::min_element(m_pending.begin(), m_pending.end(), sooner);
        if (next->due > until)
        {
            return;
        }
        if (!Continue(*next))
        {
            m_pending.erase(next);
            continue;
        }
        const auto weaker = [](const Pending& a, const Pending& b) {
            return std::pair(!a.hasHeader, PowerOf(a.frame)) <
                   std::pair(!b.hasHeader, PowerOf(b.frame));
        };
        const size_t followed = std::count_if(m_pending.begin(),
                                              m_pending.end(),
                                              [](const Pending& p) { return p.hasHeader; });
        if (followed > ModemSettings::DEMODULATORS)
        {
            // The newest stays in any case: the others may be headers with nothing behind them.
            std::iter_swap(next, m_pending.end() - 1);
            const auto weakest = std::min_element(m_pending.begin(), m_pending.end() - 1, weaker);
            weakest->frame.outcome = Reception::DISPLACED;
            m_settled.push_back(std::move(weakest->frame));
            m_pending.erase(weakest);
        }
    }
}

bool
FrameReceiver::Continue(Pending& pending)
{
    const ModemSettings& settings = m_modem->GetSettings();
    Reception& frame = pending.frame;
    if (!pending.hasHeader)
    {
        const uint32_t symbols = settings.GetHeadSymbols();
        const auto length =
            DecodeHeader(settings, m_modem->Demodulate(At(frame.origin), frame.branches, symbols));
        frame.length = length.value_or(0);
        pending.hasHeader = true;
        pending.due = GetDue(frame, settings.GetFrameSymbols(frame.length));
        return length.has_value();
    }

    const Bits bits = m_modem->Demodulate(At(frame.origin),
                                          frame.branches,
                                          settings.GetFrameSymbols(frame.length));
    if (std::optional<Bytes> bytes = DecodeBody(settings, bits, frame.length))
    {
        frame.outcome = Reception::DECODED;
        frame.bytes = std::move(*bytes);
        m_modem->Refine(At(frame.origin), EncodeFrame(settings, frame.bytes), frame.branches);
    }
    m_lastFrameEnd = pending.due - Modem::OVERRUN_SYMBOLS * m_period;
    m_settled.push_back(std::move(frame));
    return false;
}

void
FrameReceiver::Trim()
{
    int64_t needed = m_firstScored;
    for (const Pending& pending : m_pending)
    {
        needed = std::min(needed, pending.frame.origin);
    }
    const int64_t spare = needed - Modem::MARGIN_SYMBOLS * m_period - m_first;
    if (2 * spare > static_cast<int64_t>(m_samples.size()))
    {
        m_samples.erase(m_samples.begin(), m_samples.begin() + spare);
        m_first += spare;
    }
}

} // namespace ns3::dmimo::detail

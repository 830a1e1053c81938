// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ook-modem.h"

#include "ns3/dmimo-units.h"

#include <algorithm>
#include <utility>

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t WINDOW_SAMPLES = 4;
constexpr std::array<Sample, WINDOW_SAMPLES> KEYED_TONE{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};

/// Silence is assumed for this many bits before a stream's start.
constexpr size_t LEAD_BITS = 3;

} // namespace

std::vector<Sample>
ModulateOok(const OokFormat& format, const OokFormat::Bits& bits, uint32_t turn, double start)
{
    const size_t period = WINDOW_SAMPLES * format.settings.windows;
    const size_t slots = bits.size() * format.settings.link.slots;
    const Sample phase(std::polar(1.0, -TWO_PI / 4 * start));
    // From one sample before a slot on. An edge is a straight ramp over two samples, which keeps
    // the spectrum within the rate.
    std::vector<Sample> pulse(period + 3);
    for (size_t i = 0; i < pulse.size(); ++i)
    {
        const double since = i - 1.0 - start;
        const float level = std::clamp(0.5 + since / 2, 0.0, 1.0) -
                            std::clamp(0.5 + (since - period) / 2, 0.0, 1.0);
        pulse[i] = level * Times(phase, KEYED_TONE[(i + 3) % 4]);
    }
    std::vector<Sample> samples(slots * period);
    for (size_t slot = 0; slot < slots; ++slot)
    {
        const size_t end = format.IsOn(bits, slot, turn)
                               ? std::min(pulse.size(), samples.size() + 1 - slot * period)
                               : 0;
        for (size_t i = slot > 0 ? 0 : 1; i < end; ++i)
        {
            samples[slot * period + i - 1] += pulse[i];
        }
    }
    return samples;
}

OokReceiver::OokReceiver(std::shared_ptr<const OokFormat> format)
    : m_format(std::move(format)),
      m_step(std::max(m_format->settings.windows / 2, 1U)),
      m_stride(WINDOW_SAMPLES * m_format->settings.windows / m_step),
      m_bit(m_stride * m_format->settings.link.slots)
{
}

std::vector<OokReceiver::Event>
OokReceiver::Interrupt()
{
    std::vector<Event> events;
    if (m_found)
    {
        events.push_back(m_head.value_or(Event{}));
        events.back().kind = Event::CUT_OFF;
    }
    Discard(m_sums.size());
    m_next.reset();
    return events;
}

void
OokReceiver::Discard(size_t count)
{
    m_sums.erase(m_sums.begin(), m_sums.begin() + count);
    m_origin += count * m_step;
    m_sensed = {};
    m_tried = 0;
    m_best.reset();
    m_found.reset();
    m_head.reset();
}

std::vector<OokReceiver::Event>
OokReceiver::Push(int64_t index, const Sample* samples, size_t count)
{
    std::vector<Event> events;
    if (m_next != index)
    {
        events = Interrupt();
        m_sums.resize(LEAD_BITS * m_bit);
        m_origin = index - static_cast<int64_t>(m_sums.size() * m_step);
    }
    m_next = index + count;
    int64_t due = m_origin + static_cast<int64_t>(m_sums.size() * m_step + WINDOW_SAMPLES - 1);
    for (size_t i = 0; i < count; ++i)
    {
        const int64_t place = index + static_cast<int64_t>(i);
        const bool sane =
            std::isless(std::abs(samples[i].real()) + std::abs(samples[i].imag()), 1e5F);
        m_last[place & 3] = sane ? Times(samples[i], std::conj(KEYED_TONE[place & 3])) : 0;
        if (place == due)
        {
            m_sums.push_back((m_last[0] + m_last[1] + m_last[2] + m_last[3]) / 4.0F);
            due += m_step;
        }
    }
    while (Step(events))
    {
    }
    return events;
}

bool
OokReceiver::Search()
{
    const size_t preamble = m_format->GetPreambleEnd();
    const size_t hop = m_bit / PHASES;
    for (; (m_tried + PHASES * (preamble + 2)) * hop <= m_sums.size(); ++m_tried)
    {
        std::vector<float>& sensed = m_sensed[m_tried % PHASES];
        while (sensed.size() < m_tried / PHASES + preamble)
        {
            sensed.push_back(
                m_format->Sense(&m_sums[sensed.size() * m_bit + m_tried % PHASES * hop], m_stride));
        }
        const OokFormat::Match match = m_format->Correlate(&sensed[m_tried / PHASES]);
        if (m_tried >= 2 * PHASES && match.score >= OokFormat::FOUND_SCORE &&
            (!m_best || match.sum > m_best->second))
        {
            m_best = {m_tried, match.sum};
        }
        if (m_best && m_tried >= m_best->first + PHASES)
        {
            m_found = Centre(m_best->first * hop);
            return true;
        }
        if (!m_best && m_tried > 8 * PHASES * preamble)
        {
            Discard((m_tried - 2 * PHASES) * hop);
            return true;
        }
    }
    return false;
}

size_t
OokReceiver::Centre(size_t rough) const
{
    // The match falls off evenly to both sides, and is flat on top where the windows lie within
    // their slots.
    std::vector<double> sums;
    std::vector<float> sensed(m_format->GetPreambleEnd());
    const size_t skip = (m_bit + 63) / 64;
    const size_t first = rough - m_bit / skip * skip;
    for (size_t place = first; place <= rough + m_bit; place += skip)
    {
        for (size_t bit = 0; bit < sensed.size(); ++bit)
        {
            sensed[bit] = m_format->Sense(&m_sums[place + bit * m_bit], m_stride);
        }
        sums.push_back(m_format->Correlate(sensed.data()).sum);
    }
    const double floor = *std::max_element(sums.begin(), sums.end()) / 2;
    double total = 1e-300;
    double moment = 0;
    for (size_t i = 0; i < sums.size(); ++i)
    {
        total += std::max(sums[i] - floor, 0.0);
        moment += std::max(sums[i] - floor, 0.0) * i;
    }
    return first + std::lround(moment / total * skip);
}

bool
OokReceiver::Step(std::vector<Event>& events)
{
    if (!m_found)
    {
        return Search();
    }
    const size_t found = *m_found;
    const uint32_t length = m_head ? m_head->head.length.value_or(0) : 0;
    const size_t end = found +
                       m_bit * (m_head ? m_format->GetBodyEnd(length) : m_format->GetHeadEnd()) -
                       m_stride + 1;
    if (m_sums.size() < end)
    {
        return false;
    }
    if (!m_head)
    {
        // The first window lies in the middle of the first slot.
        const double start =
            1.0 * found * m_step + (WINDOW_SAMPLES - 1) / 2.0 - m_stride * m_step / 2.0;
        Event event{
            Event::HEAD,
            start,
            m_origin,
            m_format->ReadHead(&m_sums[found + m_format->GetPreambleEnd() * m_bit], m_stride)};
        event.power = m_format->GetOnPower(&m_sums[found], m_stride);
        events.push_back(event);
        m_head = event;
        if (!event.head.length)
        {
            events.emplace_back(event).kind = Event::CORRUPT;
            Discard(end);
        }
        return true;
    }
    Event& event = events.emplace_back(*m_head);
    auto bytes = m_format->ReadBody(&m_sums[found + m_format->GetHeadEnd() * m_bit],
                                    m_stride,
                                    length,
                                    event.head.noise);
    event.kind = bytes ? Event::DECODED : Event::CORRUPT;
    event.bytes = std::move(bytes).value_or(std::vector<uint8_t>());
    Discard(end - LEAD_BITS * m_bit);
    return true;
}

} // namespace ns3::dmimo::detail

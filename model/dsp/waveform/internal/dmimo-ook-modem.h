// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OOK_MODEM_H
#define DMIMO_OOK_MODEM_H

#include "ns3/dmimo-ook-format.h"

#include <array>

/**
 * On-off keyed frames to samples and back. The sink integrates four samples of each slot, and the
 * keyed tone lies at a quarter of the sample rate, so that a DC offset sums to nothing.
 */
namespace ns3::dmimo::detail
{

/**
 * Generate one node's samples of a frame. `turn` is the node's place in the TDMA order, and the
 * frame starts `start` samples after the first sample.
 */
std::vector<Sample> ModulateOok(const OokFormat& format,
                                const OokFormat::Bits& bits,
                                uint32_t turn,
                                double start);

/// Finds and reads frames in a stream of samples, one at a time.
class OokReceiver
{
  public:
    /// What became of a frame that was found. Its head and its body are told separately.
    struct Event
    {
        enum Kind
        {
            HEAD,
            DECODED,
            CORRUPT,
            CUT_OFF,
        };

        Kind kind;
        double start; ///< in samples since `origin`
        int64_t origin;
        OokFormat::Head head{};
        double power{0}; ///< of a slot that is on, with its noise
        std::vector<uint8_t> bytes{};
    };

    explicit OokReceiver(std::shared_ptr<const OokFormat> format);

    /// Take the samples from `index` on. A gap loses the frame that is under way.
    std::vector<Event> Push(int64_t index, const Sample* samples, size_t count);

    /// There is a gap here.
    std::vector<Event> Interrupt();

  private:
    /// The search tries this many places in each bit.
    static constexpr size_t PHASES = 4;

    /// Search on, or read on. @return false if that needs more samples
    bool Step(std::vector<Event>& events);

    bool Search();

    /// @return the place, within a bit of this one, where the preamble fits best
    size_t Centre(size_t rough) const;

    /// Forget the sums before a place, from which the search goes on.
    void Discard(size_t count);

    std::shared_ptr<const OokFormat> m_format;
    size_t m_step;   ///< samples from one sum to the next
    size_t m_stride; ///< sums in a slot
    size_t m_bit;    ///< sums in a bit

    std::optional<int64_t> m_next; ///< the sample that is due
    int64_t m_origin{0};           ///< the sample at which the first sum starts
    std::array<Sample, 4> m_last{};
    std::vector<Sample> m_sums;
    std::array<std::vector<float>, PHASES> m_sensed;
    size_t m_tried{0};                               ///< places of the search
    std::optional<std::pair<size_t, double>> m_best; ///< a place over the threshold, and its sum
    std::optional<size_t> m_found;                   ///< the sum of the frame's first slot
    std::optional<Event> m_head;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OOK_MODEM_H

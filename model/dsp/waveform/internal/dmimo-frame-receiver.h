// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FRAME_RECEIVER_H
#define DMIMO_FRAME_RECEIVER_H

#include "ns3/dmimo-input-stage.h"
#include "ns3/dmimo-modem.h"

namespace ns3::dmimo::detail
{

/// What became of a frame whose header was intact.
struct Reception
{
    enum Outcome
    {
        DECODED,
        CORRUPT,
        CUT_OFF,   ///< by a gap in the stream
        DISPLACED, ///< by a newer frame, when all demodulators were taken
    };

    Outcome outcome;
    int64_t origin; ///< the sample from which the branches' times count
    uint32_t length;
    Bytes bytes; ///< only if decoded
    std::vector<BranchFit> branches;
};

/**
 * Finds and decodes frames in a stream of samples that come in blocks of any size, with gaps.
 *
 * It never stops looking for preambles, and follows several frames at once, so that a header that
 * lies about its length, or a frame that is cut off, does not hide the next one.
 */
class FrameReceiver
{
  public:
    /**
     * One oscillator drives a sender's carrier and its symbols, so its carrier offset also tells
     * its symbol rate. That takes `carrier`, in cycles per sample; 0 if it is not known.
     */
    FrameReceiver(const ModemSettings& settings, double carrier);

    const Modem& GetModem() const;
    const InputStage& GetInput() const;

    /// Take the samples from place `index` on. @return the frames that they settled
    std::vector<Reception> Push(int64_t index, const Sample* samples, size_t count);

    /// The stream has a gap here, or ends. @return the frames that this settled
    std::vector<Reception> Interrupt();

    /// @return the place up to which the band is known to be in use, if it ever was
    std::optional<int64_t> GetBusyUntil() const;

  private:
    /// A frame that has been acquired.
    struct Pending
    {
        Reception frame;
        bool hasHeader;
        int64_t due; ///< it can go on when the samples before this place are in
    };

    const Sample* At(int64_t index) const;
    int64_t GetEnd() const;
    int64_t GetDue(const Reception& frame, uint32_t symbols) const;
    void Process();
    void Look(int64_t origin);
    void Advance(int64_t until);
    bool Continue(Pending& pending);
    void Trim();

    std::unique_ptr<Modem> m_modem;
    const int64_t m_period; ///< samples per symbol
    const double m_carrier;
    InputStage m_input;

    std::vector<Sample> m_samples; ///< empty after a gap
    int64_t m_first{0};            ///< the place of m_samples[0]
    std::vector<float> m_scores;   ///< of places half a symbol apart
    int64_t m_firstScored{0};      ///< the place of m_scores[0]
    std::vector<Pending> m_pending;
    std::vector<Reception> m_settled;
    std::optional<int64_t> m_lastFrameEnd;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FRAME_RECEIVER_H

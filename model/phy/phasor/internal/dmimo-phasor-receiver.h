// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PHASOR_RECEIVER_H
#define DMIMO_PHASOR_RECEIVER_H

#include "ns3/dmimo-phasor-phy.h"
#include "ns3/dmimo-reception-rules.h"
#include "ns3/dmimo-superposition.h"

#include <functional>
#include <optional>
#include <set>
#include <vector>

namespace ns3::dmimo::detail
{

/**
 * One band's receiver in a PhasorPhy.
 *
 * Copies of one waveform that arrive within the mode's combining window form a candidate. At its
 * preamble's end the receiver measures each diversity branch, and may lock on. At the frame's end
 * it follows the SINR through the frame and draws whether it decodes. Like the waveform receiver,
 * it follows several frames at once.
 *
 * A band that is served by a FieldAir gets its frames from there, and arrivals only to measure.
 */
class PhasorReceiver
{
  public:
    PhasorReceiver(PhasorPhy& phy, uint32_t band);

    PhasorReceiver(const PhasorReceiver&) = delete;
    PhasorReceiver& operator=(const PhasorReceiver&) = delete;

    void Expect(const Arrival& arrival);

    /// The band starts or stops listening: lose all that is under way, and take these as unwanted.
    void Restart(const std::vector<Arrival>& onAir);

    /// Call a function with the air at the end of a true stretch. If the band was deaf in it, drop
    /// `frame` instead, or an empty packet.
    void Watch(Instant from,
               double lengthS,
               std::function<void(const Superposition&)> done,
               Ptr<const Packet> frame = nullptr);

    /// Lose the frames being received, and every frame that starts before a true time.
    void Deafen(Instant until, DropReason reason);

    /// Hold carrier sense busy until a true time, for a frame that was noticed.
    void NoteBusy(Instant until);

    /// @return how long the band has been quiet, in true seconds
    double GetIdleS();

    /// @return whether the channel has to tell this band of each link
    bool NeedsArrivals() const;

    /// @return whether the band could hear from a true time on; if not, the frame is dropped
    bool WasHearing(Instant start, const Ptr<const Packet>& frame);

    /// Hand on a frame that has ended, with errors drawn for its estimates, or drop it.
    void Report(PhasorReception reception, const Emission& first, FastRandom random);

  private:
    /// Copies of one waveform whose preamble has not ended yet.
    struct Candidate
    {
        uint64_t id;
        Ptr<const Emission> first;
        Instant start;
        std::vector<double> amplitudes; ///< per diversity channel, as if all were in phase
        bool scheduled;
    };

    /// A branch that was noticed, named by its strongest part.
    struct Branch
    {
        Ptr<const Emission> emission;
        uint32_t tap;
        double powerW; ///< as measured
        double sinr;   ///< as measured
    };

    /// A frame that a demodulator follows.
    struct Lock
    {
        uint64_t id;
        Ptr<const Emission> first;
        std::vector<Branch> branches;
        Instant start; ///< of the latest branch
        double powerW;
    };

    static bool Belongs(const Arrival& arrival, const Candidate& candidate, const ModeShape& shape);

    /// Add an arrival that is no relay's whole burst. A frame yet to start becomes a candidate.
    void Add(const Arrival& arrival, const ModeShape& shape, bool begun);

    void Replace(const std::vector<Arrival>& onAir);
    void CloseBursts(Instant now);
    void Forget(Instant now, const ModeShape& shape);
    void Detect(uint64_t id);
    std::optional<Lock> Measure(const Candidate& candidate, const ModeShape& shape);
    void Decode(uint64_t id);
    double GetNoiseW(const ModeShape& shape) const;
    double GetCarrierSenseW(const ModeShape& shape) const;

    PhasorPhy& m_phy;
    uint32_t m_band;
    Superposition m_air;
    bool m_following{false}; ///< whether it is told of arrivals for the sake of m_watched
    Instant m_sensedUntil;   ///< how far the FieldAir has been asked
    std::vector<Candidate> m_candidates;
    uint64_t m_candidatesSeen{0};
    std::vector<Lock> m_locks;
    std::multiset<Instant> m_watched; ///< the starts of stretches that have not ended
    Instant m_deafUntil;
    DropReason m_deafReason{DropReason::HALF_DUPLEX};
    std::vector<Arrival> m_bursts; ///< those that trip carrier sense alone and have not ended
    Instant m_firstBurstEnd;       ///< none of those ends before this, unless it was cut short
    Instant m_busyUntil; ///< the last end of a frame that was noticed or of a strong burst
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_PHASOR_RECEIVER_H

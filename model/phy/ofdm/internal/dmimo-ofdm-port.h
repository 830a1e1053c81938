// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_PORT_H
#define DMIMO_OFDM_PORT_H

#include "ns3/dmimo-instant.h"
#include "ns3/dmimo-ofdm-frame.h"
#include "ns3/dmimo-phy.h"

#include "ns3/packet.h"

#include <functional>
#include <optional>

namespace ns3::dmimo::detail
{

/// What a downlink frame's control block tells the PHY, in its first three bytes.
struct OfdmControl
{
    /// @return a control block's content, if a frame of this grid can hold that
    static std::optional<OfdmControl> Read(const Packet& block, const OfdmGrid& grid);

    uint8_t scheme;
    uint16_t blocks;
};

/// The part of a Phy that sends and receives OFDM frames. Times are on the radio's clock.
class OfdmPort
{
  public:
    struct Tx
    {
        uint32_t band;
        Instant start;
        double phaseRad;         ///< of the carrier at the start
        double correctionHz;     ///< moves the symbol clock in proportion
        Ptr<const Packet> frame; ///< the uplink's block, or the downlink's control block and blocks
        std::shared_ptr<const OfdmSignal> signal;
    };

    struct Rx
    {
        enum Want
        {
            MEASURE,
            DECODE,
            SOFTEN, ///< the uplink's soft bits, for Combine()
        };

        /// @return the start of what a radio must hear for this
        Instant GetFrom() const
        {
            return start.PlusSeconds(-OFDM_TRACKING_S);
        }

        double GetLengthS() const
        {
            return searchS + grid->GetDurationS() * (1 + 1e-4) + 2 * OFDM_TRACKING_S;
        }

        uint32_t band;
        std::shared_ptr<const OfdmGrid> grid;
        uint32_t sequence;
        Instant start;   ///< as expected; in a search, the earliest
        double searchS;  ///< 0 means that the time is known, and the offset within 1 kHz
        double offsetHz; ///< as expected
        Want want;
    };

    /// A frame that was found.
    struct Report
    {
        Instant arrival; ///< the mean over its paths
        OfdmQuality quality;
        std::vector<Sample> training{}; ///< the pilots of each training symbol, on any scale
        Ptr<const Packet> control{};    ///< null if it failed, and then there are no blocks
        std::vector<Ptr<const Packet>> blocks{}; ///< null where one failed
        Ptr<const Packet> soft{};
    };

    using Done = std::function<void(const std::optional<Report>&)>;

    /// @return the size of Report::soft: a scale, and four bits for each coded one
    static uint32_t GetSoftBytes(const OfdmGrid& grid)
    {
        return 4 + grid.dataElements;
    }

    /// @return null if this back end has no OFDM
    static OfdmPort* Of(Phy& phy)
    {
        return phy.GetOfdmPort();
    }

    virtual ~OfdmPort() = default;

    /// A frame that cannot be sent is reported as for Phy::Transmit().
    virtual void Transmit(const Tx& tx) = 0;

    /// `done` is called within the PHY's latency of the window's end, unless the radio was deaf.
    virtual void Receive(const Rx& rx, Done done) = 0;

    /// @return the uplink's block from several radios' soft bits; null if it fails
    virtual Ptr<const Packet> Combine(const Rx& rx, const std::vector<Ptr<const Packet>>& soft) = 0;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_PORT_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ZERO_FEEDBACK_MAC_H
#define DMIMO_ZERO_FEEDBACK_MAC_H

#include "ns3/dmimo-chunk-cutter.h"
#include "ns3/dmimo-chunk-receiver.h"
#include "ns3/dmimo-mac.h"

namespace ns3::dmimo::detail
{

/**
 * Zero-feedback beamforming, after Alexandris. Band 0 is the on-off keyed link to the sink, and
 * band 1 the members' local link. A member shares a frame there, and one turnaround after its end
 * all who have it send it to the sink, on their own carriers. Nothing comes back.
 */
class ZeroFeedbackMac : public Mac
{
  public:
    enum Role
    {
        MEMBER,
        SINK,
    };

    static TypeId GetTypeId();

    ZeroFeedbackMac();

    int64_t AssignStreams(int64_t stream) override;

    /// @return the time that the cluster takes for Ethernet frames of this size, one by one
    Time GetPacketTime(uint32_t frameBytes) const;

  private:
    /// What precedes a chunk's pieces, on both links.
    struct Header
    {
        static constexpr uint32_t BYTES = 9;

        uint16_t link;
        uint16_t origin;
        ChunkInfo chunk;
    };

    /// @return a frame's header, if the frame is well formed
    static std::optional<Header> Read(const Packet& frame);

    void DoInitialize() override;
    void DoDispose() override;
    bool IsTwoWay() const override;
    void OnQueued() override;
    void OnReceive(const RxReport& report) override;
    void OnSwitchOff() override;

    uint32_t GetMostBytes() const;

    /// @return the time from one member's chance to share to the next one's
    Time GetContentionSlot() const;

    /// @return the time from one copy's start to the next one's
    Time GetCopyTime(uint32_t bytes) const;

    /// Wait for this member's chance, if it has something to share.
    void Contend();

    void Share();

    /// Send a frame whose share began at this time to the sink.
    void Join(Ptr<const Packet> frame, const Header& header, Instant shared);

    Role m_role{MEMBER};
    uint32_t m_index{0};
    uint32_t m_members{0};
    uint16_t m_link{0};
    uint32_t m_copies{0};
    uint32_t m_maxFrameBytes{0};

    ChunkCutter m_cutter;
    ChunkReceiver m_chunks;
    uint16_t m_sequence{0};
    uint32_t m_lastOrigin{UINT16_MAX};
    Instant m_sendingUntil; ///< to the sink
    Instant m_busyUntil;    ///< that, or for as long as a share was sensed
    EventId m_timer;
    bool m_waiting{false};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_ZERO_FEEDBACK_MAC_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_STEERED_HEADER_H
#define DMIMO_STEERED_HEADER_H

#include "ns3/dmimo-chunk.h"

#include "ns3/header.h"
#include "ns3/mac48-address.h"
#include "ns3/packet.h"

#include <optional>
#include <vector>

namespace ns3::dmimo::detail
{

/**
 * The header of every frame of the beamforming and the relay MAC. Nothing in it names the radio
 * that sends it on, so a cluster's members send the same bytes.
 *
 * A chunk's pieces follow it, and then any padding.
 */
class SteeredHeader : public Header
{
  public:
    enum Kind
    {
        FEEDBACK,
        UP,   ///< to the receiver
        DOWN, ///< from the receiver
    };

    /// The largest header of a frame up or down, without the pieces' lengths.
    static constexpr uint32_t DATA_BYTES = 32;

    /// @return the largest header of a feedback frame that carries so many bytes of an algorithm's
    static uint32_t GetFeedbackHeaderBytes(uint32_t steeringBytes);

    static TypeId GetTypeId();

    /// @return a frame's header, or nothing if the frame is not a well-formed one of these MACs
    static std::optional<SteeredHeader> Peek(const Packet& frame);

    /// @return the size of the frame without its padding
    uint32_t GetFrameBytes() const;

    TypeId GetInstanceTypeId() const override;
    uint32_t GetSerializedSize() const override;
    void Serialize(Buffer::Iterator start) const override;
    uint32_t Deserialize(Buffer::Iterator start) override;
    void Print(std::ostream& os) const override;

    Kind kind{FEEDBACK};
    bool relayed{false}; ///< of the relay MAC
    uint16_t link{0};
    uint32_t cycle{0};
    std::optional<ChunkId> ack;

    // Only in feedback.
    std::vector<uint8_t> steering; ///< The steering algorithm's feedback on the cycle before.
    bool searching{false};         ///< the receiver does not hear the source

    // Only in the others.
    Mac48Address origin;
    bool more{false}; ///< The origin has more to send.
    std::optional<ChunkInfo> chunk;

  private:
    bool m_wellFormed{true}; ///< as far as Deserialize() can tell
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_STEERED_HEADER_H

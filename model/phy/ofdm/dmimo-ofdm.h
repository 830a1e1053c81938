// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_H
#define DMIMO_OFDM_H

#include "ns3/dmimo-instant.h"
#include "ns3/dmimo-mode.h"

#include "ns3/packet.h"

#include <complex>
#include <memory>
#include <optional>
#include <vector>

namespace ns3::dmimo
{

namespace detail
{
class OfdmGrid;
} // namespace detail

/// The header of an OFDM frame. It is coded apart from the blocks, and more robustly than any.
struct OfdmHeader
{
    /// The size of a serialized header.
    static constexpr uint32_t BYTES = 6;

    /// @return the header's bytes. Append the blocks to them to make a frame.
    Ptr<Packet> ToPacket() const;

    uint8_t mcs{0};      ///< The modulation and coding scheme of all the frame's blocks.
    uint16_t blocks{0};  ///< How many code blocks follow.
    uint32_t control{0}; ///< 24 bits for the MAC's own use.
};

/**
 * The layout of an OFDM frame: its length, and what each resource element carries.
 *
 * Senders and receivers must use equal formats. A format is cheap to copy and costly to make, so
 * a MAC makes its formats once. Each takes its subcarriers from a band's `ns3::dmimo::OfdmMode`.
 */
class OfdmFormat
{
  public:
    /// The length of a symbol with its cyclic prefix, in seconds.
    static constexpr double SYMBOL_S = 1e-3 / 14;
    /// The longest frame, in symbols.
    static constexpr uint32_t MAX_SYMBOLS = 30000;
    /// The number of modulation and coding schemes. Their rates rise with their numbers.
    static constexpr uint32_t MCS_COUNT = 22;

    /**
     * Make the format of frames that hold a header and up to GetMostBlocks() code blocks.
     * @param mode the band's mode
     * @param symbols the length, which is raised until the training and one block at MCS 0 fit
     * @param trainingSymbols how many symbols carry pilots for OfdmTxRequest::training
     */
    static OfdmFormat WithHeader(const Mode& mode, uint32_t symbols, uint32_t trainingSymbols = 0);

    /**
     * Make the shortest format that holds a header, some code blocks at one MCS, and the training.
     * Its receivers must learn these numbers beforehand, as from a control frame.
     */
    static OfdmFormat ForBlocks(const Mode& mode,
                                uint32_t mcs,
                                uint32_t blocks,
                                uint32_t trainingSymbols = 0);

    /**
     * Make the shortest format that holds one QPSK block and no header. It is meant for weak
     * links: its channel estimates are averaged over a longer time.
     * @param mode the band's mode
     * @param bytes the size of the block, from 1 to 1,000,000
     * @param bitsPerElement the information bits in each resource element, up to 1.3
     * @param referenceSpacing the most symbols from one reference symbol to the next, from 2 to 28.
     *     Close ones pay far under the noise. 0 takes the places that frames with a header have.
     */
    static OfdmFormat SingleBlock(const Mode& mode,
                                  uint32_t bytes,
                                  double bitsPerElement,
                                  uint32_t referenceSpacing = 0);

    /// @return the information bits that an MCS puts into each resource element
    static double GetBitsPerElement(uint32_t mcs);

    /// @return the length of every frame in this format, in seconds, however full it is
    double GetDurationS() const;
    /// @return the number of subcarriers, which is the size of a stream's weights
    uint32_t GetSubcarriers() const;
    /// @return the distance between training pilots in subcarriers. The first is at half of it.
    uint32_t GetPilotSpacing() const;
    /// @return the size of each code block
    uint32_t GetBlockBytes() const;
    /// @return how many blocks fit into a frame at an MCS
    uint32_t GetMostBlocks(uint32_t mcs) const;
    /// @return the SINR at which half of the blocks decode in white noise, for choosing an MCS
    double GetThresholdDb(uint32_t mcs) const;
    /// @return the size of one block's soft values, at four bits for each coded bit that is no
    /// repeat. The phasor back end's stand-in for them is larger if it cannot fit the block and its
    /// SINRs into that.
    uint32_t GetSoftBytes(uint32_t mcs) const;

    /// @return the header that a packet starts with, if this format can carry what it announces
    std::optional<OfdmHeader> ReadHeader(const Packet& frame) const;
    /// @return whether a frame is the single block, or a header with just the blocks it announces
    bool IsValid(const Packet& frame) const;

    /// @return the resource grid, for the module's own back ends
    const std::shared_ptr<const detail::OfdmGrid>& GetGrid() const;

  private:
    std::shared_ptr<const detail::OfdmGrid> m_grid;
};

/// One payload of an OFDM frame, and the precoding with which this radio sends it.
struct OfdmStream
{
    /// The bytes, as OfdmFormat::IsValid() asks. Null leaves this stream to other radios.
    Ptr<const Packet> frame;
    /// The precoding weight of each subcarrier. Empty means all ones.
    std::vector<std::complex<float>> weights{};
};

/**
 * Asks a radio to send an OFDM frame. Copies from several radios add as amplitudes if they have
 * the same format, sequence, stream number and bytes, and arrive within the cyclic prefix.
 */
struct OfdmTxRequest
{
    /// The most streams in one frame.
    static constexpr uint32_t MAX_STREAMS = 64;

    OfdmFormat format; ///< The frame's layout.
    /// The payloads, which share all resource elements. The mean squares of their weights may add
    /// up to 1, which is the radio's transmit power. The sync symbols are never weighted.
    std::vector<OfdmStream> streams{};
    Instant start{};        ///< When to start, on this radio's clock.
    uint32_t sequence{0};   ///< Selects the known symbols, by which a receiver finds the frame.
    double phaseRad{0};     ///< The carrier's phase at the start.
    double correctionHz{0}; ///< Added to the carrier. The symbol clock moves in proportion.
    /// The factor of the pilots in each training symbol, of magnitude up to 1. Empty sends none.
    std::vector<std::complex<float>> training{};
    uint32_t band{0}; ///< The band to send in.
    /// A cyclic delay of the pilots alone, which is a phase slope across them.
    double trainingDelayS{0};
};

/// Tells a radio which OFDM frames to look for, and what to take from them.
struct OfdmRxRequest
{
    /// Without a search, a frame is found if it starts within this of the expected time.
    static constexpr double TIME_TOLERANCE_S = 2 * (OfdmFormat::SYMBOL_S - 1 / 15e3);

    /// @return when the radio has to start listening for a scheduled frame
    Instant GetFrom() const;
    /// @return for how long it has to listen, in seconds
    double GetLengthS() const;

    OfdmFormat format;    ///< The layout that the senders use.
    uint32_t sequence{0}; ///< The sequence that the senders use.
    uint32_t stream{0};   ///< The stream to demodulate. The others interfere.
    Instant start{};      ///< The expected start of a scheduled frame, on this radio's clock.
    double searchS{0};    ///< How much later a scheduled frame may start.
    /// The expected frequency offset. It must be right within 5 kHz for a search, or else 1 kHz.
    double offsetHz{0};
    bool decode{true}; ///< Whether to decode the blocks.
    bool soft{false};  ///< Whether to report the soft values of each block that is not decoded.
    uint32_t band{0};  ///< The band to listen in.
    /// The frame's header, if the MAC knows it. Blocks then give soft values even at an SINR at
    /// which the header would not decode.
    std::optional<OfdmHeader> header{};
    /// A frame that a search finds holds carrier sense busy if its sync symbols have this linear
    /// SINR per subcarrier. A search finds frames far under the noise, which few MACs defer to.
    double senseSinr{0};
    /// A search need not report a frame whose linear SNR is under this. That spares a simulation
    /// the frames that cannot decode.
    double leastSnr{0};
    /// For a scheduled frame whose time and frequency are known from other frames: how long after
    /// `start` it is taken to begin if its sync symbols are not found. The receiver then also keeps
    /// to `offsetHz`, unless it demodulates the data and measures a clearly different offset on
    /// them.
    std::optional<double> assumedS{};
    /// Whether a simulation's trace source `Ofdm` reports the frame, and the waveform back end
    /// hands on its packet tags. A MAC turns this off for its control frames.
    bool traced{true};
};

/// An OFDM frame that was found or assumed, whether or not any of it decoded. All estimates are
/// noisy.
struct OfdmReport
{
    Instant arrival;        ///< The frame's start on this radio's clock, averaged over its paths.
    double offsetHz{0};     ///< The received carrier less this radio's.
    double frequencyVar{0}; ///< The variance of that estimate, in Hz^2.
    double syncSinr{0};     ///< The linear SINR that data would have without precoding.
    double dataSinr{0};     ///< The linear SINR of the stream's data.
    /// The received pilots of each training symbol in order, on the scale of `floor`.
    std::vector<std::complex<float>> training{};
    /// The header, if the format has one and it decoded. If it failed, there are no blocks.
    std::optional<OfdmHeader> header{};
    /// Each block, or null where it was not decoded.
    std::vector<Ptr<const Packet>> blocks{};
    /// Each block's soft values for Phy::CombineOfdm(), or null. They can be stored or sent to
    /// another radio with the same back end.
    std::vector<Ptr<const Packet>> soft{};
    /// The power of the noise and interference, on a scale that is constant for this radio. Its
    /// lowest value is the noise alone. A back end that does not measure it leaves it at 1.
    double floor{1};
    /// False if the frame was only assumed, so that `arrival` is no measurement.
    bool found{true};
};

} // namespace ns3::dmimo

#endif // DMIMO_OFDM_H

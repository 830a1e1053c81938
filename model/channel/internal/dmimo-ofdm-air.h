// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_AIR_H
#define DMIMO_OFDM_AIR_H

#include "ns3/dmimo-emission.h"
#include "ns3/dmimo-ofdm-frame.h"

#include <array>
#include <optional>

namespace ns3::dmimo::detail
{

/**
 * One OFDM frame as it reaches an antenna from all its senders, subcarrier by subcarrier.
 * Amplitudes are in units of the noise, and refer to a receiver that is timed to the paths' mean
 * delay.
 */
class OfdmAir
{
  public:
    /// Every `stride`-th subcarrier, from the middle of the first `stride`.
    struct Response
    {
        std::vector<Sample> pooled;   ///< without weights
        std::vector<Sample> weighted; ///< as the data have it
        double amplitudeSum;          ///< the mean over subcarriers, were all in phase and in time
        double pooledFloor;           ///< noise, interference, and what leaks between symbols
        double weightedFloor;         ///< Likewise, with the other payloads' mean power.
        /// How far the other payloads' power exceeds its mean on each subcarrier. Empty if there
        /// are none.
        std::vector<float> excess{};
    };

    /// A sender's paths.
    struct Sender
    {
        const Emission* emission;
        std::vector<const Arrival*> paths;
        double powerW;
        double offsetHz{0}; ///< From the nominal carrier, as the mean over its paths.
    };

    /// Take one stream of the strongest frame that starts between two true times. The arrivals must
    /// outlive this object.
    OfdmAir(const std::vector<Arrival>& arrivals,
            double carrierHz,
            std::optional<uint32_t> sequence,
            Instant from,
            Instant to,
            double noiseWPerHz,
            uint32_t stream = 0);

    /// @return the senders, the strongest first; none if there is no such frame
    const std::vector<Sender>& GetSenders() const;

    const OfdmGrid& GetGrid() const;
    /// @return the stream's bytes as its strongest sender has them; null if nobody sends it
    Ptr<const Packet> GetBytes() const;
    Instant GetStart() const;

    /// Time the receiver otherwise.
    void SetStart(Instant start);

    /// @return the senders' mean offset from the nominal carrier, without what fading adds
    double GetMeanOffsetHz() const;

    /// @return how fast fading and the senders' offsets change the channel, as an RMS frequency
    double GetSpreadHz() const;

    /// @return whether an interferer that matters begins or ends during the frame
    bool IsInterrupted() const;

    /// @return one sender's channel at a time into the frame
    std::vector<Sample> GetLink(const Sender& sender, double intoS, uint32_t stride) const;

    /**
     * Return the channel at a time into the frame, with the mean interference during a stretch.
     * @param summed asks for the amplitudeSum too
     */
    Response Respond(double intoS,
                     double fromS,
                     double toS,
                     uint32_t stride,
                     bool summed = false) const;

    /// @return the summed response in the frame's middle, on the subcarriers that carry data
    const Response& GetMiddle() const;

  private:
    /// A frame's sums at one time, each with what leaks from it between symbols.
    struct Sums
    {
        using Parts = std::array<std::vector<Sample>, 2>; ///< The sum, and what leaks.
        using Payload = std::pair<size_t, uint64_t>;      ///< A stream's number and hash.

        Instant time;
        uint32_t stride{0};
        Parts pooled{};
        std::vector<std::pair<Payload, Parts>> payloads{};
        double amplitudeSum{0};
    };

    /// The copies of one frame, which add as amplitudes.
    struct Frame
    {
        Instant start; ///< The paths' mean.
        std::vector<Sender> senders{};
        const Arrival* longest{nullptr}; ///< A path whose sender was cut short last, or never.
        mutable Sums sums{};             ///< The latest.
    };

    /// Take from `rest` the copies of the frame that `lead` belongs to.
    static Frame Gather(const Arrival& lead, std::vector<const Arrival*>& rest);

    void FindLink(const Sender& sender,
                  Instant start,
                  Instant time,
                  uint32_t stride,
                  Sums::Parts& link) const;

    /// @return a frame's sums at a time, or its latest ones if they are from within `nearS` of it
    const Sums& AddUp(const Frame& frame,
                      Instant time,
                      double nearS,
                      uint32_t stride,
                      bool summed) const;

    Frame m_own;
    std::vector<Frame> m_foreign;         ///< Other frames on the same subcarriers.
    std::vector<const Arrival*> m_others; ///< What counts as plain power.
    double m_meanHz{0};
    double m_spreadHz{0};
    uint32_t m_stream;
    const Emission* m_source{nullptr}; ///< The stream's strongest sender.

    double m_noiseW{0};
    uint32_t m_subcarriers{0};
    mutable std::optional<Response> m_middle;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_AIR_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_AIR_H
#define DMIMO_OFDM_AIR_H

#include "ns3/dmimo-emission.h"
#include "ns3/dmimo-ofdm-frame.h"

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
        double weightedFloor;         ///< Likewise, with the other streams' mean power.
        /// How far the other streams' power exceeds its mean on each subcarrier. Empty if there are
        /// none.
        std::vector<float> excess{};
    };

    /// A sender's paths.
    struct Sender
    {
        const Emission* emission;
        std::vector<const Arrival*> paths;
        double powerW;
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

    /// @return one sender's channel at a time into the frame, and how much of it leaks
    std::vector<Sample> GetLink(const Sender& sender,
                                double intoS,
                                uint32_t stride,
                                std::vector<Sample>* leak = nullptr) const;

    /// `summed` asks for the amplitudeSum too.
    Response Respond(double intoS, uint32_t stride, bool summed = false) const;

    /// @return the summed response in the frame's middle, on the subcarriers that carry data
    const Response& GetMiddle() const;

  private:
    std::vector<Sender> m_senders;
    std::vector<const Arrival*> m_others;
    uint32_t m_stream;
    const Emission* m_source{nullptr}; ///< The stream's strongest sender.
    Instant m_start;
    double m_noiseW{0};
    std::vector<Sample> m_ones;
    mutable std::optional<Response> m_middle;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_AIR_H

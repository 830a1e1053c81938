// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_OFDM_MODEM_H
#define DMIMO_OFDM_MODEM_H

#include "ns3/dmimo-ofdm-frame.h"

#include <optional>

/// OFDM frames to samples and back. Places are in samples, and a frame may start between two.
namespace ns3::dmimo::detail
{

/// @return a known symbol: 0 and 1 are the sync symbols, 2 is for training, and 2 + s is the
/// reference symbol of stream s
std::vector<Sample> MakeKnownSymbol(const OfdmSettings& settings,
                                    uint32_t sequence,
                                    uint32_t which);

/**
 * @return a frame's samples, with a mean power of 1 where all subcarriers are in use
 * @param bytes those of all streams, each a single block or a header and its blocks
 * @param stretch how much longer than nominal the symbols are
 */
std::vector<Sample> ModulateOfdm(const OfdmSignal& signal,
                                 const std::vector<uint8_t>& bytes,
                                 double start,
                                 double stretch);

/// Receives one frame from a stretch of samples.
class OfdmDemodulator
{
  public:
    /// The carrier tells how much a frequency offset stretches the symbols.
    OfdmDemodulator(const OfdmGrid& grid,
                    uint32_t sequence,
                    double carrierHz,
                    std::vector<Sample> samples,
                    uint32_t stream = 0);

    /// Start anew, on other samples.
    void Reset(std::vector<Sample> samples);

    /// As Find(), but only the sync symbols need be among the samples, and nothing is estimated.
    std::optional<double> FindSync(double start,
                                   size_t search,
                                   double offsetHz,
                                   bool tuned = false);

    /// @return about the SINR per subcarrier of the sync symbols that were found last
    double GetSyncSinr() const;

    /**
     * Find the frame, and estimate its channel.
     * @param start where it is expected; in a search, the earliest place
     * @param search how many later places to try; with none, `offsetHz` must be right within 1 kHz
     * @param assumed where the frame is taken to start if it is not found. `offsetHz` is then
     * trusted.
     * @param retunes whether a clearly different frequency overrules a trusted one
     * @return where its paths start on average, if it was found or assumed
     */
    std::optional<double> Find(double start,
                               size_t search,
                               double offsetHz,
                               std::optional<double> assumed = {},
                               bool retunes = true);

    // The rest needs a frame that was found.

    const OfdmQuality& GetQuality() const;

    /// @return the pilots of each training symbol
    std::vector<Sample> GetTraining() const;

    /// @return the soft bits of the next data elements
    std::vector<float> Demodulate(size_t elements, uint32_t order);

  private:
    using Symbol = std::vector<Sample>;

    /// @return a symbol's subcarriers, at the present estimates of time and frequency
    Symbol Transform(uint32_t symbol) const;

    /// @return the channel as a symbol with a known sequence shows it
    Symbol Sound(uint32_t symbol) const;

    double Search(double start, size_t search) const;

    /// Move the start to the paths' mean delay. @return whether a path stands out this far
    bool Centre(double threshold);

    /// Correct the frequency by the channel's phase advance over symbols with the same weights.
    /// An advance under `leastRad` is taken for noise.
    void Tune(const std::vector<uint32_t>& symbols, double leastRad = 0);

    void Estimate();

    const OfdmGrid& m_grid;
    const double m_carrierHz;
    const uint32_t m_stream;
    std::vector<Sample> m_samples;
    const size_t m_size; ///< of the FFT
    const double m_rateHz;
    std::vector<Symbol> m_known; ///< The sync symbols, the training's, and the stream's reference.

    double m_start{0};
    double m_tunedHz{0};   ///< The frequency that is taken away.
    double m_symbolSnr{0}; ///< of a whole sync symbol, roughly
    OfdmQuality m_quality;
    std::vector<Symbol> m_channels; ///< at the reference symbols
    double m_noise{0};              ///< in an element, with all that the estimates cannot follow
    double m_trust{1};              ///< the share of an estimate's power that is signal

    // Demodulate()'s place.
    uint32_t m_nextSymbol{0};
    std::vector<std::pair<Sample, float>> m_pending; ///< Demap()'s arguments, the last first
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_OFDM_MODEM_H

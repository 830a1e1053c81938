// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_VIRTUAL_AIR_H
#define DMIMO_VIRTUAL_AIR_H

#include "ns3/dmimo-samples.h"

#include <filesystem>
#include <map>
#include <memory>
#include <vector>

namespace ns3::dmimo::detail
{

/**
 * Connects one virtual USRP to the radio channel, or "air", that it shares with virtual USRPs in
 * other processes.
 *
 * An air is a folder, in which each radio keeps its transmitted samples in a memory-mapped file. A
 * receiver adds up the signals in the files of all radios, including its own.
 */
class VirtualAir
{
  public:
    /// The largest number of channels that a virtual USRP has in each direction.
    static constexpr size_t CHANNELS = 2;

    /// How many samples a radio may send ahead. Its file also keeps three times as many past ones.
    static constexpr size_t BUFFER_SAMPLES = 1 << 18;

    /// The timing and the carrier of a run of evenly spaced samples.
    struct Span
    {
        double startS;    ///< The true time of the first sample.
        double periodS;   ///< The true interval between samples.
        double rateHz;    ///< The nominal sample rate.
        double carrierHz; ///< The nominal carrier frequency.
        double cycles;    ///< The carrier's phase at the first sample, against a perfect carrier.
        double cyclesPerSample; ///< The change of that phase from one sample to the next.
        double amplitude;       ///< The amplitude of a full-scale sample, in sqrt(W).
        size_t count;           ///< The number of samples.
    };

    /// A summary of the signals that reached an antenna, against which a beam can be measured.
    struct Beam
    {
        uint32_t senders{0};    ///< The number of radios whose signals arrived.
        double amplitudeSum{0}; ///< The sum of their RMS amplitudes, where 1 is full scale.
    };

    /**
     * Join an air.
     *
     * @param air the air's name or path, as for GetFolder()
     * @param serial the radio's serial number, which names its files
     * @param x the radio's x coordinate, in metres
     * @param y the radio's y coordinate, in metres
     * @param slowdown the VirtualClock's slowdown. Only radios with equal values hear each other.
     * @throws std::runtime_error if others can write to the folder, or the serial number is in use
     */
    VirtualAir(const std::string& air,
               const std::string& serial,
               double x,
               double y,
               double slowdown);

    /// Leave the air, and remove this radio's sample file.
    ~VirtualAir();

    VirtualAir(const VirtualAir&) = delete;
    VirtualAir& operator=(const VirtualAir&) = delete;

    /// Return an air's folder. A name without a slash means a folder of this user in /dev/shm.
    static std::filesystem::path GetFolder(const std::string& air);

    /// Return the path of this radio's file with an extension, in the air's folder.
    std::filesystem::path GetPath(const std::string& extension) const;

    /**
     * Transmit samples on a channel, after those that were sent before. If `heard` is false, the
     * samples are not radiated, and only pad a burst for the receivers' interpolation filters.
     */
    void Send(size_t channel, const Span& span, const Sample* samples, bool heard);

    /// Update the list of radios in this air, since radios may join and leave at any time.
    void Scan();

    /// Add the signals that arrive during `span`, of at most 256 samples, to `samples`.
    Beam Hear(const Span& span, Sample* samples) const;

  private:
    struct Shared;

    struct Peer
    {
        uint64_t inode;
        std::shared_ptr<const Shared> shared;
    };

    std::filesystem::path m_folder;
    std::string m_serial;
    int m_lock{-1};
    std::shared_ptr<Shared> m_own;
    std::map<std::filesystem::path, Peer> m_peers;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_VIRTUAL_AIR_H

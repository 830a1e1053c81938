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
 * One radio's place in an air that processes share. The air is a folder, in which each radio keeps
 * what it sends in a mapped file. A receiver mixes the files of all radios, its own too.
 */
class VirtualAir
{
  public:
    static constexpr size_t CHANNELS = 2;

    /// A radio may send this many samples ahead. Its file keeps three times as many of the past.
    static constexpr size_t BUFFER_SAMPLES = 1 << 18;

    /// Evenly spaced samples, with the carrier that they are mixed with.
    struct Span
    {
        double startS;  ///< true
        double periodS; ///< true
        double rateHz;  ///< nominal
        double carrierHz;
        double cycles; ///< the carrier's phase at the first sample, against a perfect one
        double cyclesPerSample;
        double amplitude; ///< the root of the watts at full scale
        size_t count;
    };

    /// What reached an antenna, as RMS amplitudes in units of full scale.
    struct Beam
    {
        uint32_t senders{0};
        double amplitudeSum{0};
    };

    /// Throws std::runtime_error if the folder is unsafe, or the serial in use.
    VirtualAir(const std::string& air,
               const std::string& serial,
               double x,
               double y,
               double slowdown);
    ~VirtualAir();
    VirtualAir(const VirtualAir&) = delete;
    VirtualAir& operator=(const VirtualAir&) = delete;

    /// @return the folder of an air: a path as it is, or a name among the user's own
    static std::filesystem::path GetFolder(const std::string& air);

    /// @return this radio's file with an extension
    std::filesystem::path GetPath(const std::string& extension) const;

    /// Send samples, which go on from those before. Without `heard` they only fill the
    /// interpolator.
    void Send(size_t channel, const Span& span, const Sample* samples, bool heard);

    /// Look for radios that have come and gone.
    void Scan();

    /// Add what arrives to at most 256 samples.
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

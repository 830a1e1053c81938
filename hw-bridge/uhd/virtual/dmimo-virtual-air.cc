// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-virtual-air.h"

#include "ns3/dmimo-interpolator.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

namespace ns3::dmimo::detail
{

namespace
{

/// Radios with another layout do not hear each other.
constexpr uint64_t LAYOUT_VERSION = 1;

constexpr uint64_t RING_SAMPLES = 4 * VirtualAir::BUFFER_SAMPLES;
constexpr uint64_t RING_SPANS = 1 << 13;
constexpr size_t MOST_HEARD = 256;

[[noreturn]] void
Fail(const std::string& what, const std::filesystem::path& path)
{
    throw std::runtime_error(what + " " + path.string() + ": " + std::strerror(errno));
}

/// @return a file mapped as a T, or null. The descriptor is closed.
template <typename T>
std::shared_ptr<T>
Map(int file, int protection)
{
    struct stat status = {};
    void* memory = fstat(file, &status) == 0 && status.st_size == sizeof(T)
                       ? mmap(nullptr, sizeof(T), protection, MAP_SHARED, file, 0)
                       : MAP_FAILED;
    close(file);
    if (memory == MAP_FAILED)
    {
        return nullptr;
    }
    return {static_cast<T*>(memory), [memory](T*) { munmap(memory, sizeof(T)); }};
}

} // namespace

/// One channel's samples and spans, as rings. The counts only grow, and are written last.
struct Track
{
    std::atomic<uint64_t> spanCount;
    std::atomic<uint64_t> sampleCount;
    std::array<std::pair<VirtualAir::Span, uint64_t>, RING_SPANS>
        spans; ///< with their first samples
    std::array<Sample, RING_SAMPLES> samples;
};

namespace
{

/// Add the part of a sent span that falls into a heard one. @return the energy that this added
double
Mix(const Track& track,
    const VirtualAir::Span& sent,
    uint64_t first,
    const VirtualAir::Span& heard,
    double distanceM,
    Sample* out)
{
    const double delayS = distanceM / SPEED_OF_LIGHT_MPS;
    const double step = heard.periodS / sent.periodS;
    const double start = (heard.startS - sent.startS - delayS) / sent.periodS;
    const double from = std::max(std::ceil(-start / step), 0.0);
    const double to = std::min<double>(std::ceil((sent.count - start) / step), heard.count);
    const double apartHz = sent.carrierHz - heard.carrierHz;
    if (!(from < to) || !(std::abs(apartHz) < heard.rateHz / 2) ||
        track.sampleCount - first > RING_SAMPLES - 4096)
    {
        return 0;
    }
    const auto count = static_cast<size_t>(to - from);
    const double place = start + from * step;
    std::array<Sample, MOST_HEARD> delayed;
    std::array<Sample, MOST_HEARD + 2 * INTERPOLATOR_REACH> window;
    // At one nominal rate, the delay is the same through so few samples.
    const size_t run = sent.rateHz == heard.rateHz ? count : 1;
    for (size_t done = 0; done < count; done += run)
    {
        const double at = std::max(place + done * step + (run - 1) * (step - 1) / 2, 0.0);
        const auto whole = static_cast<uint64_t>(at);
        for (size_t i = 0; i < run + 2 * INTERPOLATOR_REACH; ++i)
        {
            window[i] = track.samples[(first + whole + i + 1 - INTERPOLATOR_REACH) % RING_SAMPLES];
        }
        const InterpolatorTaps taps = GetInterpolator(at - whole);
        Fir(AsFloats(window.data()),
            taps.data(),
            taps.size(),
            2,
            2 * run,
            AsFloats(&delayed[done]));
    }
    const double cycles = sent.cycles + place * sent.cyclesPerSample - heard.cycles -
                          from * heard.cyclesPerSample +
                          apartHz * (heard.startS + from * heard.periodS) - sent.carrierHz * delayS;
    const double gain =
        sent.amplitude / heard.amplitude * 0.01 * std::pow(std::max(distanceM, 1.0), -1.5);
    MixAdd(delayed.data(),
           count,
           std::polar(gain, CyclesToRad(cycles)),
           TWO_PI * (step * sent.cyclesPerSample - heard.cyclesPerSample + apartHz * heard.periodS),
           out + static_cast<size_t>(from));
    return gain * gain * DotConj(delayed.data(), delayed.data(), count).real();
}

} // namespace

struct VirtualAir::Shared
{
    uint64_t version;
    double x;
    double y;
    double slowdown;
    std::array<Track, CHANNELS> tracks;
};

std::filesystem::path
VirtualAir::GetFolder(const std::string& air)
{
    if (air.find('/') != std::string::npos)
    {
        return air;
    }
    return "/dev/shm/dmimo-air-" + std::to_string(geteuid()) + "-" + air;
}

std::filesystem::path
VirtualAir::GetPath(const std::string& extension) const
{
    return m_folder / (m_serial + "." + extension);
}

VirtualAir::VirtualAir(const std::string& air,
                       const std::string& serial,
                       double x,
                       double y,
                       double slowdown)
    : m_folder(GetFolder(air)),
      m_serial(serial)
{
    struct stat status = {};
    if ((mkdir(m_folder.c_str(), 0700) != 0 && errno != EEXIST) ||
        lstat(m_folder.c_str(), &status) != 0)
    {
        Fail("cannot make the air", m_folder);
    }
    if (!S_ISDIR(status.st_mode) || status.st_uid != geteuid() || (status.st_mode & 022) != 0)
    {
        throw std::runtime_error("the air " + m_folder.string() +
                                 " must be a folder that only you can write");
    }
    m_lock = open(GetPath("lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (m_lock < 0 || flock(m_lock, LOCK_EX | LOCK_NB) != 0)
    {
        close(m_lock);
        throw std::runtime_error("the virtual USRP " + serial +
                                 " is in use; give each its own serial=");
    }
    const int file = open(GetPath("new").c_str(), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    errno = file < 0 ? errno : posix_fallocate(file, 0, sizeof(Shared));
    m_own = Map<Shared>(file, PROT_READ | PROT_WRITE);
    if (!m_own)
    {
        close(m_lock);
        Fail("cannot write", GetPath("new"));
    }
    m_own->version = LAYOUT_VERSION;
    m_own->x = x;
    m_own->y = y;
    m_own->slowdown = slowdown;
    std::filesystem::rename(GetPath("new"), GetPath("radio"));
    Scan();
}

VirtualAir::~VirtualAir()
{
    unlink(GetPath("radio").c_str());
    close(m_lock);
}

void
VirtualAir::Send(size_t channel, const Span& span, const Sample* samples, bool heard)
{
    Track& track = m_own->tracks.at(channel);
    const uint64_t first = track.sampleCount;
    for (size_t i = 0; i < span.count; ++i)
    {
        track.samples[(first + i) % RING_SAMPLES] = samples[i];
    }
    track.sampleCount = first + span.count;
    if (heard)
    {
        track.spans[track.spanCount % RING_SPANS] = {span, first};
        ++track.spanCount;
    }
}

void
VirtualAir::Scan()
{
    std::map<std::filesystem::path, Peer> found;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(m_folder, ignored))
    {
        struct stat status = {};
        if (entry.path().extension() != ".radio" || stat(entry.path().c_str(), &status) != 0 ||
            !S_ISREG(status.st_mode))
        {
            continue;
        }
        const auto known = m_peers.find(entry.path());
        const Peer peer =
            known != m_peers.end() && known->second.inode == status.st_ino
                ? known->second
                : Peer{status.st_ino,
                       Map<const Shared>(open(entry.path().c_str(), O_RDONLY | O_CLOEXEC),
                                         PROT_READ)};
        if (peer.shared && peer.shared->version == LAYOUT_VERSION &&
            peer.shared->slowdown == m_own->slowdown)
        {
            found.emplace(entry.path(), peer);
        }
    }
    m_peers = std::move(found);
}

VirtualAir::Beam
VirtualAir::Hear(const Span& span, Sample* samples) const
{
    Beam beam;
    for (const auto& [path, peer] : m_peers)
    {
        const double distanceM = std::hypot(peer.shared->x - m_own->x, peer.shared->y - m_own->y);
        const double fromS = span.startS - distanceM / SPEED_OF_LIGHT_MPS;
        double energy = 0;
        for (const Track& track : peer.shared->tracks)
        {
            const uint64_t end = track.spanCount;
            uint64_t next = end - std::min(end, RING_SPANS - 64);
            for (uint64_t stride = RING_SPANS / 2; stride > 0; stride /= 2)
            {
                const Span& sent = track.spans[(next + stride - 1) % RING_SPANS].first;
                next +=
                    next + stride <= end && sent.startS + (sent.count + 32) * sent.periodS < fromS
                        ? stride
                        : 0;
            }
            for (; next < end; ++next)
            {
                const auto [sent, first] = track.spans[next % RING_SPANS];
                if (sent.startS - 32 * sent.periodS > fromS + span.count * span.periodS)
                {
                    break;
                }
                energy += Mix(track, sent, first, span, distanceM, samples);
            }
        }
        beam.senders += energy > 0 ? 1 : 0;
        beam.amplitudeSum += std::sqrt(energy / span.count);
    }
    return beam;
}

} // namespace ns3::dmimo::detail

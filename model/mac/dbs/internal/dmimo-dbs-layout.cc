// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-layout.h"

#include "ns3/dmimo-dbs-air.h"
#include "ns3/dmimo-ofdm-mode.h"
#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <array>
#include <functional>
#include <map>

namespace ns3::dmimo::detail
{

namespace
{

constexpr double FASTEST_BITS_PER_ELEMENT = 1.3;
constexpr double CODES_PER_OCTAVE = 16;

constexpr double BURST_GAP_S = 2e-6;
constexpr double BURST_GAP_SAMPLES = 36;

/// A reference is as long as this, so that its frequency can be measured.
constexpr uint32_t REFERENCE_DATA_SYMBOLS = 6;

/// @return the distance between reference symbols. The weaker a link, the more of them it needs.
uint32_t
GetReferenceSpacing(double bitsPerElement)
{
    return bitsPerElement >= 0.25 ? 28 : bitsPerElement >= 0.06 ? 10 : 4;
}

/// @return about the length of a single block, without its sync symbols
double
CountSymbols(const OfdmSettings& settings, uint32_t bytes, double bitsPerElement)
{
    const double spacing = GetReferenceSpacing(bitsPerElement);
    return 8.0 * (bytes + OfdmGrid::CHECK_BYTES) / bitsPerElement * settings.singleSpacing /
           settings.subcarriers * spacing / (spacing - 1);
}

/// @return a format that all radios of a simulation share, since each frame has formats of its own
OfdmFormat
Share(const OfdmSettings& settings,
      const std::array<uint32_t, 3>& name,
      const std::function<OfdmFormat()>& make)
{
    constexpr size_t MOST_FORMATS = 256;
    thread_local std::map<std::array<uint32_t, 8>, OfdmFormat> made;
    const std::array<uint32_t, 8> key{name[0],
                                      name[1],
                                      name[2],
                                      settings.subcarriers,
                                      settings.pilotSpacing,
                                      settings.singleSpacing,
                                      settings.blockBytes,
                                      settings.pattern};
    if (const auto found = made.find(key); found != made.end())
    {
        return found->second;
    }
    if (made.size() == MOST_FORMATS)
    {
        made.clear();
    }
    return made[key] = make();
}

} // namespace

DbsLayout::DbsLayout(Ptr<const Mode> mode, uint16_t link)
    : settings(DynamicCast<const OfdmMode>(mode)->GetSettings()),
      gapS(std::max(BURST_GAP_S,
                    BURST_GAP_SAMPLES / (settings.GetFftSize() * OfdmSettings::SPACING_HZ))),
      // A narrow band gains nothing from rates at which it could not find the sync symbols.
      openCode(ToCode(std::max(0.02, 12.0 * settings.singleSpacing / settings.subcarriers))),
      accessCode(ToCode(std::max(0.004, 4.0 * settings.singleSpacing / settings.subcarriers))),
      m_mode(mode),
      m_link(link)
{
}

double
DbsLayout::ToRate(uint8_t code)
{
    return FASTEST_BITS_PER_ELEMENT * std::exp2(-code / CODES_PER_OCTAVE);
}

uint8_t
DbsLayout::ToCode(double bitsPerElement)
{
    const double code = CODES_PER_OCTAVE * std::log2(FASTEST_BITS_PER_ELEMENT / bitsPerElement);
    return std::clamp(std::ceil(code - 1e-9), 0.0, 255.0);
}

uint32_t
DbsLayout::ToUs(double seconds)
{
    return std::ceil(std::max(seconds, 0.0) * 1e6 - 1e-6);
}

uint32_t
DbsLayout::GetSequence(Kind kind, uint32_t frame, uint32_t grant) const
{
    return uint32_t{m_link} << 16 | (kind + frame % 2) << 8 | grant;
}

bool
DbsLayout::Fits(uint32_t bytes, uint8_t code) const
{
    return bytes > 0 && bytes <= 1000000 &&
           CountSymbols(settings, bytes, ToRate(code)) * OfdmSettings::SYMBOL_S < 0.9 * MAX_FRAME_S;
}

OfdmFormat
DbsLayout::GetSingle(uint32_t bytes, uint8_t code) const
{
    return Share(settings, {MAP, bytes, code}, [&] {
        return OfdmFormat::SingleBlock(*m_mode,
                                       bytes,
                                       ToRate(code),
                                       GetReferenceSpacing(ToRate(code)));
    });
}

OfdmFormat
DbsLayout::GetBeacon() const
{
    return GetSingle(DbsPointer::BEACON_BYTES, openCode);
}

OfdmFormat
DbsLayout::GetReference() const
{
    return Share(settings, {REFERENCE}, [&] {
        const double elements =
            1.0 * REFERENCE_DATA_SYMBOLS * settings.subcarriers / settings.singleSpacing;
        return OfdmFormat::SingleBlock(
            *m_mode,
            REFERENCE_BYTES,
            std::min(8 * (REFERENCE_BYTES + OfdmGrid::CHECK_BYTES) / (elements - 1), 1.0),
            28);
    });
}

double
DbsLayout::GetRangingS() const
{
    return GetReference().GetDurationS() + OfdmSettings::SYMBOL_S;
}

bool
DbsLayout::FitsData(uint32_t symbols, uint32_t training) const
{
    const double spread = settings.pattern == OfdmSettings::GRID ? 7.3 : 1.05;
    return symbols > 0 &&
           std::max(1.0 * symbols, spread * training) * OfdmSettings::SYMBOL_S <= MAX_FRAME_S;
}

OfdmFormat
DbsLayout::GetData(uint32_t symbols, uint32_t training) const
{
    return Share(settings, {DATA, symbols, training}, [&] {
        return OfdmFormat::WithHeader(*m_mode, symbols, training);
    });
}

uint8_t
DbsLayout::ChooseCode(uint32_t bytes, double marginDb, const std::vector<double>& snrs) const
{
    const double noiseGain = GetReference().GetGrid()->smoother->GetNoiseGain();
    const auto decodes = [&](uint8_t code) {
        // A channel estimate is the mean of about this many reference symbols.
        const double rate = ToRate(code);
        const double references = std::max(
            1 + std::min(CountSymbols(settings, bytes, rate), 100.0) / GetReferenceSpacing(rate),
            2.0);
        double sinr = 1e-12;
        for (const double snr : snrs)
        {
            sinr += ToDataSinr(snr, noiseGain / references);
        }
        const OfdmThreshold threshold = GetOfdmThreshold({2, rate}, bytes);
        return threshold.meanDb + 2 * threshold.deviationDb + marginDb <= ToDb(sinr);
    };
    uint32_t fastest = 0;
    for (uint32_t step = 128; step > 0; step /= 2)
    {
        fastest += decodes(fastest + step - 1) ? 0 : step;
    }
    return fastest;
}

} // namespace ns3::dmimo::detail

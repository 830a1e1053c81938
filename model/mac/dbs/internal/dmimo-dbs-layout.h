// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_LAYOUT_H
#define DMIMO_DBS_LAYOUT_H

#include "ns3/dmimo-ofdm-grid.h"
#include "ns3/dmimo-ofdm.h"

#include <vector>

namespace ns3::dmimo::detail
{

/**
 * The formats and known symbols of a distributed base station's bursts, which all its radios share.
 * All but the downlink's data are single blocks, whose rate is named by a *rate code*: 0 is the
 * fastest, and each 16 more halve it.
 */
class DbsLayout
{
  public:
    enum Kind : uint8_t
    {
        BEACON,
        MAP,
        DATA,
        REFERENCE,
        RANGING,
        UPLINK,
    };

    static constexpr double MAX_FRAME_S = 0.5;
    static constexpr uint32_t REFERENCE_BYTES = 7;

    DbsLayout(Ptr<const Mode> mode, uint16_t link);

    static double ToRate(uint8_t code);
    /// @return the code of the fastest rate that is no more than this, in bits per element
    static uint8_t ToCode(double bitsPerElement);
    /// @return a time in whole microseconds, rounded up
    static uint32_t ToUs(double seconds);

    /// @return the known symbols of a kind of burst. An uplink's differ by its frame and its grant.
    uint32_t GetSequence(Kind kind, uint32_t frame = 0, uint32_t grant = 0) const;

    /// @return whether such a single block is shorter than the longest frame
    bool Fits(uint32_t bytes, uint8_t code) const;
    /// @return the format of a single block that fits
    OfdmFormat GetSingle(uint32_t bytes, uint8_t code) const;
    OfdmFormat GetBeacon() const;
    OfdmFormat GetReference() const;
    /// @return how long after a reference's start a ranging burst follows
    double GetRangingS() const;

    /// @return whether a data burst with so many symbols, and so many of training, can be made
    bool FitsData(uint32_t symbols, uint32_t training) const;
    OfdmFormat GetData(uint32_t symbols, uint32_t training) const;

    /// @return the fastest code at which a block decodes with a margin, from receivers with these
    /// SNRs
    uint8_t ChooseCode(uint32_t bytes, double marginDb, const std::vector<double>& snrs) const;

    OfdmSettings settings;
    double gapS; ///< Between bursts, so that a node can move its timing, and a USRP can end one.
    uint8_t openCode;   ///< Of beacons, and of the maps that every user is to decode.
    uint8_t accessCode; ///< Of a user's first burst.

  private:
    Ptr<const Mode> m_mode;
    uint16_t m_link;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_LAYOUT_H

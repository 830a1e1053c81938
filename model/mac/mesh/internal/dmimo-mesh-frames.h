// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_FRAMES_H
#define DMIMO_MESH_FRAMES_H

#include "ns3/dmimo-mesh-messages.h"
#include "ns3/dmimo-ofdm.h"

#include <array>
#include <map>

namespace ns3::dmimo::detail
{

/**
 * The formats of a mesh's frames, and what its rates need. All times are in ticks, which are OFDM
 * symbols. An SNR is the one per subcarrier, before the loss from estimating the channel.
 */
class MeshFrames
{
  public:
    /// @return the formats for a band's mode, which all radios with such a mode share
    static std::shared_ptr<MeshFrames> Get(const Mode& mode);

    MeshFrames(uint32_t subcarriers, uint32_t blockBytes);

    static uint32_t GetTicks(const OfdmFormat& format);

    /// @return the SNR that a report of a frame in a format shows
    static double GetSnrDb(const OfdmReport& report, const OfdmFormat& format);

    /// @return the most blocks that a data frame may hold
    uint32_t GetMostBlocks(uint32_t mcs) const;

    const OfdmFormat& GetData(uint32_t mcs, uint32_t blocks);

    /// @return the highest MCS that works at an SNR, or else 0
    uint32_t ChooseMcs(double snrDb) const;

    /// @return the SNR from which an MCS works
    double GetThresholdDb(uint32_t mcs) const;

    /// @return the air time of one block at an MCS
    double GetBlockTicks(uint32_t mcs) const;

    /// @return the expected air time of one block at an SNR, with any repeats
    double ExpectBlockTicks(double snrDb) const;

  private:
    Ptr<Mode> m_mode;
    std::map<std::pair<uint32_t, uint32_t>, OfdmFormat> m_data;
    std::array<double, OfdmFormat::MCS_COUNT> m_thresholdsDb{};
    std::array<double, OfdmFormat::MCS_COUNT> m_blockTicks{};
    std::vector<double> m_expectedTicks;

  public:
    const OfdmFormat control;  ///< The one format for which radios search.
    const OfdmFormat training; ///< No data, and a symbol of pilots for each radio of a team.
    const double controlDb;    ///< The SNR at which half of the control frames decode.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_FRAMES_H

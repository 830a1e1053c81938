// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_MESH_RATES_H
#define DMIMO_MESH_RATES_H

#include "ns3/dmimo-mesh-links.h"

namespace ns3::dmimo::detail
{

/// What a receiver learns from its data frames about the rates and lengths that later ones can
/// have.
class MeshRates
{
  public:
    MeshRates(MeshRadio& radio, MeshLinks& links);

    /// @return the SINR that data are likely to have, if they come as a control frame did
    double ExpectSinrDb(const MeshHeard& heard) const;

    /// @return the floor that data are likely to have, on the scale of a training's report
    double ExpectFloor(const OfdmReport& training);

    /// @return by how much a rate is to stay under a predicted SINR
    double GetMarginDb(MeshId sender, MeshMode mode);

    /// @return the length of the data frames that a batch is to be cut into
    double GetPartTicks(MeshId sender, MeshMode mode);

    /// Learn the interference from a data frame.
    void NoteFloor(const OfdmReport& report);

    /**
     * Learn from a data frame whose rate was chosen by a prediction.
     * @param failed the share of its blocks that failed, if none of them was a repeat
     */
    void NoteOutcome(const MeshMessage& grant, double snrDb, std::optional<double> failed);

  private:
    MeshRadio& m_radio;
    MeshLinks& m_links;
    /// By mode, how far a rate stays under the predicted SNR. One radio's channel varies the most.
    std::array<double, 3> m_reservesDb{1.6, 0.8, 0.9};
    double m_riseDb{0}; ///< By how much interference has lately raised the noise on data frames.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_MESH_RATES_H

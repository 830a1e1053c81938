// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_DOWNLINK_H
#define DMIMO_DBS_DOWNLINK_H

#include "ns3/dmimo-dbs-frame.h"

namespace ns3::dmimo::detail
{

/// The gateway's side of the downlink: whom each frame serves, with what weights and blocks.
class DbsDownlink
{
  public:
    DbsDownlink(DbsMac& mac, DbsStations& stations);

    /**
     * Choose a frame's listeners: those that it serves, and those that it trains for the frame
     * after the next.
     * @param usualS the length of the last frame
     */
    void Choose(DbsFrame& next, double usualS);

    /// @return whether a user is to be served in one of the frames that are chosen already
    bool IsChosen(uint8_t user) const;
    /// @return how long a frame should be for its users' backlogs and channels
    double GetWantedS(const DbsFrame& frame) const;
    /// @return how often a frame's training is repeated, for its weakest listener to average it
    uint8_t GetTrainingRepeats(const DbsFrame& frame) const;
    /// @return about the most bytes that the plan of a frame, or of the one after it, has
    double GetPlanBytes(const DbsFrame& frame, bool following, double lengthS) const;

    /// Put a frame's streams into its plan, in at most some bytes. @return their weights, or null
    Ptr<const Packet> Fill(DbsFrame& frame, double mostBytes);

  private:
    using Group = std::vector<uint8_t>;

    /// @return the users of a frame, as the scheduler chooses them from those with a backlog
    Group Ask(uint32_t frame, double frameS, double nowS);
    /// @return the user that has waited longest of those with the highest rank above 0, if any
    Group Pick(const std::function<int(const DbsStation&)>& getRank) const;
    bool CanServe(uint8_t user) const;
    uint32_t CountAvoided() const;

    DbsMac& m_mac;
    DbsStations& m_stations;
    std::deque<Group> m_groups{2}; ///< of the two frames after the last that has its listeners
    uint32_t m_heldFrames{0};      ///< for which the last group has been kept
    double m_weightBytes;          ///< of one stream, lately
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_DOWNLINK_H

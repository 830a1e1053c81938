// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FILE_LINK_MODEL_H
#define DMIMO_FILE_LINK_MODEL_H

#include "ns3/dmimo-link-model.h"
#include "ns3/dmimo-random.h"

#include <memory>
#include <set>
#include <string>

namespace ns3::dmimo
{

namespace detail
{
struct ChannelRecord;
}

/**
 * Takes each link from a user's file: a ray trace of the NIST Q-D software or of qd-channel, a
 * table of paths or of measured gains, or a k7 trace. The file's gains include the path loss.
 *
 * The file's node n is the ns-3 node with the id n, less the attribute FirstNode. A radio on a node
 * that the file does not have ends the program. A link that the file lacks is the reverse of the
 * opposite one, except in a k7 trace. Failing that, it carries no signal.
 */
class FileLinkModel : public LinkModel
{
  public:
    /// What happens after a trace's last step.
    enum PastEnd
    {
        HOLD,   ///< The last step holds, with one warning.
        REPEAT, ///< The trace starts again.
        STOP,   ///< The program ends with an error.
    };

    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    /**
     * Read a file, whose format is recognized from its contents, or a Q-D scenario's folder.
     *
     * @throws std::runtime_error with one line that names the file, the line and the cause
     */
    void Read(const std::string& path);

    /// Return how many ns-3 nodes, from id 0 on, the file has without a gap.
    uint32_t GetNodeCount() const;

    void GetTaps(const RadioLink& link, std::vector<LinkTap>& taps) override;
    bool HasPathLoss() const override;

    /// Return the summed power of the link's paths at that time, or minus infinity without any.
    double GetMeanGainDb(const RadioLink& link) override;

    int64_t AssignStreams(int64_t stream) override;

  private:
    struct Found;

    /// Look up the step that holds for a link.
    Found Find(const RadioLink& link);

    /// Return the time in the trace that a true time stands for.
    double ToTraceS(Instant time);

    /// Return the file's carrier that is nearest to this one, or 0 if the file names none.
    double ToTraceHz(double carrierHz);

    void WarnOnce(const std::string& text);

    uint32_t m_firstNode{0};
    PastEnd m_pastEnd{HOLD};
    Time m_step;
    double m_measuredPowerDbm{0};
    Ptr<LinkModel> m_multipath;

    std::string m_path;
    std::shared_ptr<const detail::ChannelRecord> m_record;
    detail::RandomSource m_random;
    std::set<std::string> m_warnings;
};

} // namespace ns3::dmimo

#endif // DMIMO_FILE_LINK_MODEL_H

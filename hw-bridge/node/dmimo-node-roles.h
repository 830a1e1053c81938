// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_NODE_ROLES_H
#define DMIMO_NODE_ROLES_H

#include "dmimo-node-flags.h"

#include "ns3/dmimo-net-device.h"
#include "ns3/dmimo-tap-helper.h"

namespace ns3::dmimo::detail
{

/// Sets up dmimo-node's MAC and its role in that MAC from flags, with defaults that suit a USRP.
class NodeRole
{
  public:
    /// Add the flags for the MAC and the role to the program's flags.
    explicit NodeRole(RadioFlags& radio);

    /// Check the parsed flags, and set the attributes' defaults from them.
    void Prepare();

    /// Install the USRP and the chosen MAC on a node. `taps` opens the local link's tap, if any.
    Ptr<DmimoNetDevice> Install(Ptr<Node> node, TapHelper& taps) const;

  private:
    void SetDefault(const std::string& path, const AttributeValue& value) const;

    RadioFlags& m_radio;
    std::string m_args;
    std::string m_mac{"cascade"};
    std::string m_role;
    std::string m_localTap;
    double m_secondHz{0};
    uint32_t m_index{0};
    uint32_t m_members{3};
    uint32_t m_branches{1};
    uint32_t m_hops{1};
    Time m_turnaround{MilliSeconds(20)};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_NODE_ROLES_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_ECHO_LINK_MODEL_H
#define DMIMO_ECHO_LINK_MODEL_H

#include "ns3/dmimo-fading.h"
#include "ns3/dmimo-link-model.h"

namespace ns3::dmimo::detail
{

/// A channel's default: all links have the same echoes, and a FadingModel fades each on its own.
class EchoLinkModel : public LinkModel
{
  public:
    void AddEcho(Time delay, double gainDb);
    bool HasEchoes() const;

    void GetTaps(const RadioLink& link, std::vector<LinkTap>& taps) override;

    Ptr<FadingModel> fading; ///< may be null

  private:
    struct Path
    {
        double delayS;
        double power;
    };

    std::vector<Path> m_paths{{0, 1}};
    double m_pathsPower{1};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_ECHO_LINK_MODEL_H

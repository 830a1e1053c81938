// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-echo-link-model.h"

#include "ns3/abort.h"

namespace ns3::dmimo::detail
{

namespace
{

class EchoFading : public TapFading
{
  public:
    EchoFading(Ptr<const FadingModel> model, const FadingLink& link)
        : m_model(model),
          m_link(link)
    {
    }

    std::complex<double> GetGain(uint32_t tap, Instant time) const override
    {
        FadingLink link = m_link;
        link.path = tap;
        return m_model->GetGain(link, time);
    }

    double GetDopplerHz() const override
    {
        return m_model->GetDopplerHz();
    }

  private:
    Ptr<const FadingModel> m_model;
    FadingLink m_link;
};

} // namespace

void
EchoLinkModel::AddEcho(Time delay, double gainDb)
{
    NS_ABORT_MSG_UNLESS(
        delay.IsStrictlyPositive() && std::abs(gainDb) <= 100 && m_paths.size() <= 64,
        "A channel takes up to 64 echoes, each with a positive delay and a gain within 100 dB");
    m_paths.push_back({delay.GetSeconds(), FromDb(gainDb)});
    m_pathsPower += m_paths.back().power;
}

bool
EchoLinkModel::HasEchoes() const
{
    return m_paths.size() > 1;
}

void
EchoLinkModel::GetTaps(const RadioLink& link, std::vector<LinkTap>& taps)
{
    FadingLink faded{link.from.radio, link.to.radio, link.frame, link.carrierHz};
    LinkTap direct = link.GetDirectTap();
    if (fading && fading->GetDopplerHz() > 0)
    {
        direct.fading = Create<EchoFading>(fading, faded);
    }
    for (const Path& echo : m_paths)
    {
        LinkTap& tap = taps.emplace_back(direct);
        tap.delayS += echo.delayS;
        if (HasEchoes())
        {
            tap.gain *= std::polar(std::sqrt(echo.power / m_pathsPower),
                                   CyclesToRad(-link.carrierHz * echo.delayS));
        }
        if (fading && !tap.fading)
        {
            tap.gain *= fading->GetGain(faded, link.time.PlusSeconds(tap.delayS));
        }
        ++faded.path;
    }
}

} // namespace ns3::dmimo::detail

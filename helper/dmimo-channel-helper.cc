// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-channel-helper.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-factory.h"
#include "ns3/dmimo-link-budget.h"
#include "ns3/dmimo-simulated-port.h"
#include "ns3/dmimo-units.h"

#include "ns3/constant-position-mobility-model.h"
#include "ns3/double.h"
#include "ns3/log.h"
#include "ns3/pointer.h"
#include "ns3/string.h"
#include "ns3/three-gpp-propagation-loss-model.h"

namespace ns3::dmimo
{

using detail::CreateChecked;

NS_LOG_COMPONENT_DEFINE("DmimoChannelHelper");

ChannelHelper
ChannelHelper::Default()
{
    ChannelHelper helper;
    helper.AddPropagationLoss("ns3::LogDistancePropagationLossModel");
    helper.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    helper.m_hasDefaultLoss = true;
    return helper;
}

ChannelHelper
ChannelHelper::Preset(const std::string& name, Time delaySpread)
{
    ChannelHelper helper = Default();
    const TimeValue spread(delaySpread);
    if (name == "rma" || name == "uma" || name == "umi" || name == "indoor")
    {
        helper.SetLinkModel("ns3::dmimo::ThreeGppLinkModel", "Scenario", StringValue(name));
    }
    else if (name == "geometric")
    {
        helper.SetLinkModel("ns3::dmimo::GeometricLinkModel", "DelaySpread", spread);
    }
    else
    {
        NS_ABORT_MSG_UNLESS(
            name.size() == 5 && name >= "tdl-a" && name <= "tdl-e",
            "The channel presets are rma, uma, umi, indoor, geometric and tdl-a to tdl-e, not \""
                << name << '"');
        helper.SetLinkModel("ns3::dmimo::TdlLinkModel",
                            "Profile",
                            StringValue(name),
                            "DelaySpread",
                            spread);
    }
    return helper;
}

void
ChannelHelper::SetLinkModel(Ptr<LinkModel> model)
{
    m_links = ObjectFactory();
    m_sharedLinks = model;
}

void
ChannelHelper::AddEcho(Time delay, double gainDb)
{
    m_echoes.emplace_back(delay, gainDb);
}

void
ChannelHelper::SetMultipath(const DelayProfile& profile, double dopplerHz)
{
    NS_ABORT_MSG_IF(profile.taps.empty(), "A delay profile needs a tap");
    SetFading("ns3::dmimo::DopplerFading", "DopplerHz", DoubleValue(dopplerHz));
    m_echoes.clear();
    const DelayProfile::Tap& first = profile.taps.front();
    for (auto tap = profile.taps.begin() + 1; tap != profile.taps.end(); ++tap)
    {
        const double delayS = tap->delayS - first.delayS;
        NS_ABORT_MSG_UNLESS(
            tap->delayS >= (tap - 1)->delayS && delayS >= 0.5e-9 && delayS <= 1,
            "A delay profile's taps must come by rising delay, 1 ns to 1 s after the first");
        AddEcho(NanoSeconds(std::llround(delayS * 1e9)), tap->powerDb - first.powerDb);
    }
}

Ptr<CoherentChannel>
ChannelHelper::Create() const
{
    auto channel = CreateObject<CoherentChannel>();
    const Ptr<LinkModel> links = m_sharedLinks ? m_sharedLinks : CreateChecked<LinkModel>(m_links);
    if (links)
    {
        channel->SetAttribute("LinkModel", PointerValue(links));
    }
    Ptr<PropagationLossModel> previous;
    for (size_t i = m_hasDefaultLoss && links && links->HasPathLoss() ? 1 : 0; i < m_losses.size();
         ++i)
    {
        const auto loss = CreateChecked<PropagationLossModel>(m_losses[i]);
        if (previous)
        {
            previous->SetNext(loss);
        }
        else
        {
            channel->SetAttribute("PropagationLossModel", PointerValue(loss));
        }
        previous = loss;
    }
    if (const auto delay = CreateChecked<PropagationDelayModel>(m_delay))
    {
        channel->SetAttribute("PropagationDelayModel", PointerValue(delay));
    }
    if (const auto fading = CreateChecked<FadingModel>(m_fading))
    {
        channel->SetAttribute("FadingModel", PointerValue(fading));
    }
    for (const auto& [delay, gainDb] : m_echoes)
    {
        channel->AddEcho(delay, gainDb);
    }
    NS_LOG_INFO("Created a channel with "
                << m_losses.size() << " loss models, " << m_echoes.size() << " echoes and "
                << (m_fading.IsTypeIdSet() ? m_fading.GetTypeId().GetName() : "no fading"));
    return channel;
}

std::optional<double>
FindDistanceForSnr(Ptr<NetDevice> device, double snrDb)
{
    const detail::SimulatedPort* port = &detail::GetPort(device, "FindDistanceForSnr");
    const double noiseDbm = detail::GetNoiseDbm(device, 0);
    const Ptr<CoherentChannel> channel = detail::GetRadioChannel(device);
    const auto loss = channel->GetPropagationLossModel();
    const Ptr<LinkModel> links = channel->GetLinkModel();
    if (!loss && !links)
    {
        NS_LOG_WARN("The channel has no loss model, so the SNR does not depend on distance");
        return std::nullopt;
    }

    for (Ptr<PropagationLossModel> each = loss; each; each = each->GetNext())
    {
        NS_ABORT_MSG_IF(
            DynamicCast<ThreeGppPropagationLossModel>(each),
            "ns-3's 3GPP loss models are drawn for each pair of nodes, so no distance can be found "
            "for an SNR. Place the nodes yourself, or use ChannelHelper::Preset()");
    }
    detail::WarnOfDirections(device);
    const detail::WithoutShadowing mean(loss);

    const Ptr<AntennaModel> antenna = static_cast<const detail::ChannelPort*>(port)->GetAntenna();
    const double forwardDb = antenna ? antenna->GetGainDb(Angles(Vector(1, 0, 0))) : 0;
    const double backDb = antenna ? antenna->GetGainDb(Angles(Vector(-1, 0, 0))) : 0;
    const auto from = CreateObject<ConstantPositionMobilityModel>();
    const auto to = CreateObject<ConstantPositionMobilityModel>();
    RadioLink link{{{}, {}, 0, 0, from},
                   {{}, {}, 0, 0, to},
                   DynamicCast<DmimoNetDevice>(device)->GetPhy()->GetCarrierHz(0)};
    const auto excessDb = [&](double distanceM) {
        to->SetPosition({distanceM, 0, 0});
        const double sentDbm = port->GetTxPowerDbm() + forwardDb;
        link.to.position = to->GetPosition();
        return (loss ? loss->CalcRxPower(sentDbm, from, to) : sentDbm) +
               (links ? links->GetMeanGainDb(link) : 0) + backDb - noiseDbm - snrDb;
    };
    double nearM = 1e-3;
    double farM = 1e8;
    for (int i = 0; i < 64; ++i)
    {
        const double middleM = std::sqrt(nearM * farM);
        (excessDb(middleM) > 0 ? nearM : farM) = middleM;
    }
    NS_LOG_DEBUG("The search for an SNR of " << snrDb << " dB ended at " << farM << " m");
    return std::abs(excessDb(farM)) < 1e-6 ? std::optional(farM) : std::nullopt;
}

double
GetMeanSnrDb(Ptr<NetDevice> from, Ptr<NetDevice> to, uint32_t band)
{
    const double powerDbm = detail::GetPort(from, "GetMeanSnrDb").GetTxPowerDbm();
    return detail::GetBudgetDbm(from, to, powerDbm, band) - detail::GetNoiseDbm(to, band);
}

double
GetSnrDb(Ptr<NetDevice> from, Ptr<NetDevice> to, uint32_t band)
{
    detail::SimulatedPort& sender = detail::GetPort(from, "GetSnrDb");
    const Ptr<Phy> phy = DynamicCast<DmimoNetDevice>(from)->GetPhy();
    const auto tone = ns3::Create<detail::Emission>();
    tone->carrierHz = tone->slot.centreHz = phy->GetCarrierHz(band);
    std::complex<double> sum;
    for (const detail::Arrival& path :
         sender.Probe(tone, phy->Now(), detail::GetPort(to, "GetSnrDb")))
    {
        sum += path.gain * path.GetFade(path.start);
    }
    return 30 + detail::ToDb(std::norm(sum)) - detail::GetNoiseDbm(to, band);
}

} // namespace ns3::dmimo

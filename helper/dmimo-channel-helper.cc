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
    return helper;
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
    Ptr<PropagationLossModel> previous;
    for (const ObjectFactory& factory : m_losses)
    {
        const auto loss = CreateChecked<PropagationLossModel>(factory);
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
    const auto loss = detail::GetRadioChannel(device)->GetPropagationLossModel();
    if (!loss)
    {
        NS_LOG_WARN("The channel has no loss model, so the SNR does not depend on distance");
        return std::nullopt;
    }

    const Ptr<AntennaModel> antenna = static_cast<const detail::ChannelPort*>(port)->GetAntenna();
    const double forwardDb = antenna ? antenna->GetGainDb(Angles(Vector(1, 0, 0))) : 0;
    const double backDb = antenna ? antenna->GetGainDb(Angles(Vector(-1, 0, 0))) : 0;
    const auto from = CreateObject<ConstantPositionMobilityModel>();
    const auto to = CreateObject<ConstantPositionMobilityModel>();
    const auto excessDb = [&](double distanceM) {
        to->SetPosition({distanceM, 0, 0});
        return loss->CalcRxPower(port->GetTxPowerDbm() + forwardDb, from, to) + backDb - noiseDbm -
               snrDb;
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

} // namespace ns3::dmimo

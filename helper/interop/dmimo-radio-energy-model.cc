// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-radio-energy-model.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-truth.h"

#include "ns3/log.h"
#include "ns3/simulator.h"

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoRadioEnergyModel");

NS_OBJECT_ENSURE_REGISTERED(RadioEnergyModel);

TypeId
RadioEnergyModel::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::RadioEnergyModel")
                            .SetParent<detail::any_version::Consumer>()
                            .SetGroupName("Dmimo")
                            .AddConstructor<RadioEnergyModel>()
                            .AddAttribute("IdleCurrentA",
                                          "Drawn while the radio is on, for its oscillator",
                                          DoubleValue(1.5e-3),
                                          MakeDoubleAccessor(&RadioEnergyModel::m_idleA),
                                          MakeDoubleChecker<double>(0, 1e3))
                            .AddAttribute("RxCurrentA",
                                          "Added while any band listens",
                                          DoubleValue(15e-3),
                                          MakeDoubleAccessor(&RadioEnergyModel::m_rxA),
                                          MakeDoubleChecker<double>(0, 1e3))
                            .AddAttribute("TxCurrentA",
                                          "Added during each burst, without the amplifier",
                                          DoubleValue(8e-3),
                                          MakeDoubleAccessor(&RadioEnergyModel::m_txA),
                                          MakeDoubleChecker<double>(0, 1e3))
                            .AddAttribute("Efficiency",
                                          "The share of the amplifier's power that is radiated",
                                          DoubleValue(0.25),
                                          MakeDoubleAccessor(&RadioEnergyModel::m_efficiency),
                                          MakeDoubleChecker<double>(1e-6, 1));
    return tid;
}

void
RadioEnergyModel::Attach(Ptr<NetDevice> device, Ptr<detail::any_version::Battery> source)
{
    const auto ours = DynamicCast<DmimoNetDevice>(device);
    NS_ABORT_MSG_UNLESS(ours && source && !m_phy,
                        "An energy model is attached once, to a dmimo device and a source");
    SetEnergySource(source);
    source->AppendDeviceEnergyModel(this);
    m_phy = ours->GetPhy();
    // The radio keeps this model, which lets go of it when either is disposed of.
    const Ptr<RadioEnergyModel> self(this);
    m_phy->TraceConnectWithoutContext("State", MakeCallback(&RadioEnergyModel::OnState, self));
    NS_ABORT_MSG_UNLESS(detail::FindRadio(*ours)->TraceConnectWithoutContext(
                            "TxBegin",
                            MakeCallback(&RadioEnergyModel::OnBurst, self)),
                        "An energy model needs a simulated radio");
    Simulator::ScheduleDestroy(&RadioEnergyModel::Dispose, self);
    bool listening = false;
    for (uint32_t band = 0; band < m_phy->GetBandCount(); ++band)
    {
        listening = listening || m_phy->IsListening(band);
    }
    m_updated = Simulator::Now();
    OnState(m_phy->IsOn(), listening);
}

void
RadioEnergyModel::DoDispose()
{
    m_totalJ = GetTotalEnergyConsumption();
    m_timer.Cancel();
    std::exchange(m_switch, {}).Cancel(); // it holds the PHY, whose traces hold this
    m_source = nullptr;
    m_phy = nullptr;
    Object::DoDispose();
}

void
RadioEnergyModel::SetEnergySource(Ptr<detail::any_version::Battery> source)
{
    m_source = source;
}

void
RadioEnergyModel::OnState(bool on, bool listening)
{
    m_on = on;
    m_listening = listening;
    Enforce();
    Update();
}

void
RadioEnergyModel::OnBurst(const TxTruth& truth)
{
    m_bursts.emplace(Simulator::Now() + Seconds(truth.durationS), truth.radiatedW);
    Update();
}

void
RadioEnergyModel::Update()
{
    if (!m_source)
    {
        return;
    }
    const Time now = Simulator::Now();
    m_totalJ = GetTotalEnergyConsumption();
    m_updated = now;
    m_source->UpdateEnergySource();

    m_bursts.erase(m_bursts.begin(), m_on ? m_bursts.upper_bound(now) : m_bursts.end());
    const double volts = m_source->GetSupplyVoltage();
    m_currentA = m_on ? m_idleA + (m_listening ? m_rxA : 0) : 0;
    for (const auto& [end, radiatedW] : m_bursts)
    {
        m_currentA += m_txA + radiatedW / m_efficiency / volts;
    }
    // A source notices depletion only when it is asked, so it is asked at each 1% of what is left.
    m_timer.Cancel();
    if (m_currentA > 0)
    {
        const Time check = Seconds(
            std::clamp(0.01 * m_source->GetRemainingEnergy() / (m_currentA * volts), 1e-4, 1e6));
        m_timer = Simulator::Schedule(
            m_bursts.empty() ? check : std::min(check, m_bursts.begin()->first - now),
            &RadioEnergyModel::Update,
            this);
    }
}

double
RadioEnergyModel::GetTotalEnergyConsumption() const
{
    return m_totalJ + (m_source ? m_currentA * m_source->GetSupplyVoltage() *
                                      (Simulator::Now() - m_updated).GetSeconds()
                                : 0);
}

double
RadioEnergyModel::DoGetCurrentA() const
{
    return m_currentA;
}

void
RadioEnergyModel::ChangeState(int /* newState */)
{
    NS_FATAL_ERROR("A RadioEnergyModel follows its radio; switch that with Phy::SetOn()");
}

void
RadioEnergyModel::HandleEnergyDepletion()
{
    m_depleted = true;
    Enforce();
}

void
RadioEnergyModel::Enforce()
{
    // Not at once, since the radio may be in the middle of something.
    if (m_depleted && m_phy && m_phy->IsOn())
    {
        NS_LOG_INFO("The energy source is depleted; switching the radio off");
        m_restore = true;
        m_switch.Cancel();
        m_switch = Simulator::ScheduleNow(&Phy::SetOn, m_phy, false);
    }
}

void
RadioEnergyModel::HandleEnergyRecharged()
{
    m_depleted = false;
    if (m_phy && std::exchange(m_restore, false))
    {
        m_switch.Cancel();
        NS_LOG_INFO("The energy source is recharged; switching the radio on");
        m_switch = Simulator::ScheduleNow(&Phy::SetOn, m_phy, true);
    }
}

void
RadioEnergyModel::HandleEnergyChanged()
{
}

} // namespace ns3::dmimo

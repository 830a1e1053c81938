// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RADIO_ENERGY_MODEL_H
#define DMIMO_RADIO_ENERGY_MODEL_H

#include "ns3/dmimo-phy.h"

#include "ns3/device-energy-model.h"
#include "ns3/energy-source.h"
#include "ns3/net-device.h"

#include <map>

// ns-3.42 moved the energy classes into this namespace. These names find them on either side.
namespace ns3::energy
{
}

namespace ns3::dmimo::detail::any_version
{
using namespace ns3::energy;
using Consumer = DeviceEnergyModel;
using Battery = EnergySource;
} // namespace ns3::dmimo::detail::any_version

namespace ns3::dmimo
{

struct TxTruth;

/**
 * Models a simulated radio's energy consumption in ns-3's energy framework, with any MAC and either
 * back end. The radio switches off when its EnergySource is depleted, and on again when the source
 * is recharged.
 *
 * A radio that is on draws IdleCurrentA, plus RxCurrentA while it listens on any band. Each burst
 * adds TxCurrentA, plus the power amplifier's current: the mean radiated power divided by
 * Efficiency and by the supply voltage.
 */
class RadioEnergyModel : public detail::any_version::Consumer
{
  public:
    /// Return the TypeId of this class.
    static TypeId GetTypeId();

    /// Make a dmimo device draw its energy from an ns-3 EnergySource from now on.
    void Attach(Ptr<NetDevice> device, Ptr<detail::any_version::Battery> source);

    /// Return the energy that the radio has consumed so far, in joules.
    double GetTotalEnergyConsumption() const override;

  private:
    void SetEnergySource(Ptr<detail::any_version::Battery> source) override;
    void ChangeState(int newState) override;
    void HandleEnergyDepletion() override;
    void HandleEnergyRecharged() override;
    void HandleEnergyChanged() override;
    void DoDispose() override;
    double DoGetCurrentA() const override;

    void OnState(bool on, bool listening);
    void OnBurst(const TxTruth& truth);

    /// Switch the radio off if the source is depleted.
    void Enforce();

    /// Charge the source for the time since the last change, and take on the present current.
    void Update();

    double m_idleA{0};
    double m_rxA{0};
    double m_txA{0};
    double m_efficiency{0};

    Ptr<detail::any_version::Battery> m_source;
    Ptr<Phy> m_phy;
    bool m_on{false};
    bool m_listening{false};
    bool m_depleted{false};
    bool m_restore{false};                ///< Depletion switched the radio off.
    std::multimap<Time, double> m_bursts; ///< Each burst's radiated power in W, by its end.
    double m_currentA{0};
    double m_totalJ{0};
    Time m_updated;
    EventId m_timer;
    EventId m_switch;
};

} // namespace ns3::dmimo

#endif // DMIMO_RADIO_ENERGY_MODEL_H

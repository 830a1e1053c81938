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
 * An ns-3 DeviceEnergyModel for a simulated radio, with any MAC and either back end. The radio is
 * switched off when its EnergySource is depleted, and on again when that is recharged.
 *
 * While it is on it draws IdleCurrentA, and RxCurrentA more while any band listens. Each burst adds
 * TxCurrentA, and its mean radiated power over the Efficiency and the supply's voltage.
 */
class RadioEnergyModel : public detail::any_version::Consumer
{
  public:
    static TypeId GetTypeId();

    /// Let a dmimo device draw on any ns-3 EnergySource from now on.
    void Attach(Ptr<NetDevice> device, Ptr<detail::any_version::Battery> source);

    /// @return the joules up to now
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
    bool m_restore{false};                ///< the radio was switched off for that
    std::multimap<Time, double> m_bursts; ///< their ends, and their radiated watts
    double m_currentA{0};
    double m_totalJ{0};
    Time m_updated;
    EventId m_timer;
    EventId m_switch;
};

} // namespace ns3::dmimo

#endif // DMIMO_RADIO_ENERGY_MODEL_H

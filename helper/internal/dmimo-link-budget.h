// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_LINK_BUDGET_H
#define DMIMO_LINK_BUDGET_H

#include "ns3/net-device.h"
#include "ns3/propagation-loss-model.h"

namespace ns3::dmimo::detail
{

/// @return a simulated device's noise in one symbol rate of a band
double GetNoiseDbm(Ptr<NetDevice> device, uint32_t band);

/// Switches a chain's ShadowingLossModels off while it lives, so that the chain gives its mean
/// loss.
class WithoutShadowing
{
  public:
    explicit WithoutShadowing(Ptr<PropagationLossModel> chain);
    ~WithoutShadowing();

    WithoutShadowing(const WithoutShadowing&) = delete;
    WithoutShadowing& operator=(const WithoutShadowing&) = delete;

  private:
    std::vector<std::pair<Ptr<PropagationLossModel>, double>> m_sigmasDb;
};

/// Warn once in a program if a device has a directional antenna on a channel with a LinkModel.
void WarnOfDirections(Ptr<NetDevice> device);

/// @return what one device receives in a band of a power that another sends, before fading
double GetBudgetDbm(Ptr<NetDevice> from, Ptr<NetDevice> to, double powerDbm, uint32_t band);

/// @return the mean gain of the channel and both antennas from one device to another, in band 0
double GetGainDb(Ptr<NetDevice> from, Ptr<NetDevice> to);

/**
 * Set the transmit power of one device so that another receives `receivedDbm` before fading.
 *
 * @return false if the power is out of range, or if the loss models then give another power, as a
 *     random model or one with a fixed received power does
 */
bool SetReceivedDbm(Ptr<NetDevice> from, Ptr<NetDevice> to, double receivedDbm, uint32_t band = 0);

} // namespace ns3::dmimo::detail

#endif // DMIMO_LINK_BUDGET_H

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-modem.h"

#include "ns3/dmimo-bfsk-modem.h"
#include "ns3/dmimo-gmsk-modem.h"

namespace ns3::dmimo::detail
{

std::unique_ptr<Modem>
Modem::Create(const ModemSettings& settings)
{
    if (settings.kind == ModemSettings::BFSK)
    {
        return std::make_unique<BfskModem>(settings);
    }
    return std::make_unique<GmskModem>(settings);
}

Modem::Modem(const ModemSettings& settings)
    : m_settings(settings),
      m_preamble(MakePreamble(settings.preambleSymbols)),
      m_ones(settings.preambleSymbols, 1)
{
    for (const uint8_t bit : m_preamble)
    {
        m_signs.push_back(bit != 0 ? 1 : -1);
    }
}

const ModemSettings&
Modem::GetSettings() const
{
    return m_settings;
}

void
Modem::Correlate(std::vector<float> features,
                 size_t width,
                 size_t count,
                 std::vector<float>& sums,
                 std::vector<float>& energies) const
{
    sums.resize(width * count);
    energies.resize(width * count);
    Fir(features.data(), m_signs.data(), m_signs.size(), 2 * width, sums.size(), sums.data());
    for (float& feature : features)
    {
        feature *= feature;
    }
    Fir(features.data(), m_ones.data(), m_ones.size(), 2 * width, energies.size(), energies.data());
}

} // namespace ns3::dmimo::detail

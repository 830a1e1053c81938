// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-spectrum.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-simulated-port.h"

#include "ns3/boolean.h"
#include "ns3/log.h"
#include "ns3/multi-model-spectrum-channel.h"
#include "ns3/simulator.h"
#include "ns3/spectrum-phy.h"
#include "ns3/spectrum-signal-parameters.h"

#include <set>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoSpectrum");

namespace
{

using detail::FrequencySlot;

/// A dmimo radio's burst.
struct DmimoSignalParameters : SpectrumSignalParameters
{
    Ptr<SpectrumSignalParameters> Copy() const override
    {
        return Create<DmimoSignalParameters>(*this);
    }

    Ptr<Channel> home; ///< whose radios get it from there
};

/// A channel converts between every two models, so equal ones are made once.
Ptr<const SpectrumModel>
GetSpectrumModel(const std::set<std::pair<double, double>>& centresAndWidthsHz)
{
    static std::map<std::set<std::pair<double, double>>, Ptr<const SpectrumModel>> models;
    Ptr<const SpectrumModel>& model = models[centresAndWidthsHz];
    if (!model)
    {
        Bands bands;
        for (const auto& [centreHz, widthHz] : centresAndWidthsHz)
        {
            bands.push_back({centreHz - widthHz / 2, centreHz, centreHz + widthHz / 2});
        }
        // ns-3.48 takes two models of equal bands for aligned, wherever those lie.
        const BandInfo first = bands[0];
        const double cutHz = first.fl + (first.fh - first.fl) / 4;
        bands[0] = {cutHz, (cutHz + first.fh) / 2, first.fh};
        bands.insert(bands.begin(), {first.fl, (first.fl + cutHz) / 2, cutHz});
        model = Create<SpectrumModel>(bands);
    }
    return model;
}

/// @return a model of a radio's bands, cut at every edge of their diversity channels
Ptr<const SpectrumModel>
GetReceivedSpectrum(const Phy& phy)
{
    std::vector<FrequencySlot> bands;
    std::set<double> edgesHz;
    for (uint32_t band = 0; band < phy.GetBandCount(); ++band)
    {
        const ModeShape shape = phy.GetMode(band)->GetShape();
        const uint32_t parts = shape.diversityChannels;
        bands.push_back({phy.GetCarrierHz(band), shape.GetWidthHz()});
        for (uint32_t edge = 0; edge <= parts; ++edge)
        {
            edgesHz.insert(bands.back().centreHz +
                           bands.back().widthHz * (1.0 * edge / parts - 0.5));
        }
    }
    std::set<std::pair<double, double>> parts;
    for (auto high = std::next(edgesHz.begin()); high != edgesHz.end(); ++high)
    {
        const FrequencySlot part{(*high + *std::prev(high)) / 2, *high - *std::prev(high)};
        if (std::any_of(bands.begin(), bands.end(), [&part](const FrequencySlot& band) {
                return part.ShareIn(band) > 0;
            }))
        {
            parts.emplace(part.centreHz, part.widthHz);
        }
    }
    return GetSpectrumModel(parts);
}

/// Stands for one dmimo radio on a SpectrumChannel.
class SpectrumPort : public SpectrumPhy
{
  public:
    SpectrumPort(Ptr<DmimoNetDevice> device, Ptr<SpectrumChannel> channel)
        : m_device(device),
          m_radio(detail::FindRadio(*device)),
          m_port(&detail::GetPort(device, "Joining a SpectrumChannel")),
          m_channel(channel)
    {
    }

    void Join()
    {
        m_port->SetOutside([self = Ptr<SpectrumPort>(this)](const detail::Emission& emission) {
            self->Send(emission);
        });
        Simulator::ScheduleNow(&SpectrumPort::Listen, Ptr<SpectrumPort>(this));
    }

    Ptr<NetDevice> GetDevice() const override
    {
        return m_device->GetPhy() ? m_device : nullptr; // it may have been disposed of
    }

    Ptr<MobilityModel> GetMobility() const override
    {
        return m_device->GetPhy() ? GetChannelPort().GetMobility() : nullptr;
    }

    Ptr<Object> GetAntenna() const override
    {
        return GetChannelPort().GetAntenna();
    }

    Ptr<const SpectrumModel> GetRxSpectrumModel() const override
    {
        return m_model;
    }

    void StartRx(Ptr<SpectrumSignalParameters> signal) override
    {
        const auto ours = DynamicCast<DmimoSignalParameters>(signal);
        if (ours && ours->home == m_device->GetRadioChannel())
        {
            return;
        }
        auto density = signal->psd->ConstValuesBegin();
        for (auto band = signal->psd->ConstBandsBegin(); band != signal->psd->ConstBandsEnd();
             ++band, ++density)
        {
            const double widthHz = band->fh - band->fl;
            if (*density > 0)
            {
                m_port->HearOutside({band->fc, widthHz},
                                    *density * widthHz,
                                    signal->duration.GetSeconds());
            }
        }
    }

  private:
    // All three are the radio's.
    void SetDevice(Ptr<NetDevice> /* device */) override
    {
    }

    void SetMobility(Ptr<MobilityModel> /* mobility */) override
    {
    }

    void SetChannel(Ptr<SpectrumChannel> /* channel */) override
    {
    }

    detail::ChannelPort& GetChannelPort() const
    {
        return *m_port;
    }

    /// Only when the simulation runs, since a script may set attributes until then.
    void Listen()
    {
        BooleanValue exact(true);
        m_radio->GetAttributeFailSafe("Exact", exact);
        NS_ABORT_MSG_UNLESS(exact, "A SpectrumChannel needs ns3::dmimo::PhasorPhy::Exact=true");
        m_model = GetReceivedSpectrum(*m_device->GetPhy());
        NS_LOG_INFO("Node " << m_device->GetNode()->GetId() << " listens to the SpectrumChannel in "
                            << m_model->GetNumBands() << " sub-bands");
        m_channel->AddRx(this);
    }

    /// A relay's burst is as wide as its samples, but most of it lies where it was heard.
    void Send(const detail::Emission& emission)
    {
        std::map<std::pair<double, double>, double> energies;
        double total = 0;
        for (const Ptr<detail::Emission>& part : emission.parts)
        {
            const double energy = std::norm(part->weight) * part->durationS;
            energies[{part->slot.centreHz, part->slot.widthHz}] += energy;
            total += energy;
        }
        if (total == 0)
        {
            energies = {{{emission.slot.centreHz, emission.slot.widthHz}, total = 1}};
        }
        for (const auto& [slot, energy] : energies)
        {
            const double densityWPerHz = emission.GetRadiatedW() * energy / total / slot.second;
            const auto signal = Create<DmimoSignalParameters>();
            signal->psd = Create<SpectrumValue>(GetSpectrumModel({slot}));
            *signal->psd = densityWPerHz;
            signal->duration = Seconds(emission.plannedS);
            signal->txPhy = this;
            signal->txAntenna = GetChannelPort().GetAntenna();
            signal->home = m_device->GetRadioChannel();
            if (densityWPerHz > 0 && signal->duration.IsStrictlyPositive())
            {
                m_channel->StartTx(signal);
            }
        }
    }

    Ptr<DmimoNetDevice> m_device;
    Ptr<Object> m_radio;
    detail::SimulatedPort* m_port; ///< a part of m_radio
    Ptr<SpectrumChannel> m_channel;
    Ptr<const SpectrumModel> m_model;
};

} // namespace

void
AttachToSpectrum(const NetDeviceContainer& devices, Ptr<SpectrumChannel> channel)
{
    NS_ABORT_MSG_UNLESS(DynamicCast<MultiModelSpectrumChannel>(channel),
                        "dmimo's radios can join only a MultiModelSpectrumChannel");
    for (auto each = devices.Begin(); each != devices.End(); ++each)
    {
        const auto device = DynamicCast<DmimoNetDevice>(*each);
        NS_ABORT_MSG_UNLESS(device, "AttachToSpectrum() takes dmimo's devices only");
        CreateObject<SpectrumPort>(device, channel)->Join();
    }
}

} // namespace ns3::dmimo

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_STUDY_FLAGS_H
#define DMIMO_STUDY_FLAGS_H

#include "ns3/dmimo-module.h"

#include "ns3/boolean.h"
#include "ns3/config.h"
#include "ns3/constant-position-mobility-model.h"
#include "ns3/double.h"

#include <cstdio>

/// The common flags, and those that put another channel in place of an example's own.
class StudyFlags : public ns3::dmimo::CommonFlags
{
  public:
    StudyFlags(ns3::dmimo::Flags& flags, const std::string& name, const std::string& clock = "tcxo")
        : CommonFlags(flags, name, clock),
          m_flags(flags)
    {
        using namespace ns3;
        flags.AddChoice("channel",
                        "A channel that follows the positions, instead of the example's own",
                        channel,
                        {"own",
                         "tdl-a",
                         "tdl-b",
                         "tdl-c",
                         "tdl-d",
                         "tdl-e",
                         "rma",
                         "uma",
                         "umi",
                         "indoor",
                         "geometric",
                         "file"});
        flags.AddTime("delaySpread",
                      "RMS, of a tdl or geometric channel",
                      m_spread,
                      NanoSeconds(1),
                      MicroSeconds(100));
        flags.AddBool("correlated", "False makes that channel's links independent", m_correlated);
        flags.AddPath("channelFile", "Ray traces or measured gains instead", m_filePath);
    }

    /// Add --dopplerHz, for an example whose own channel has no use for it.
    void AddDoppler(double defaultHz)
    {
        m_dopplerHz = defaultHz;
        m_flags.AddNumber("dopplerHz",
                          "From moving surroundings, with --channel; 0 is static",
                          *m_dopplerHz,
                          0,
                          1000);
    }

    /// Add --diameter. Its default is `ownM` on the example's own channel, and otherwise `otherM`.
    void AddDiameter(double ownM, double otherM)
    {
        diameterM = ownM;
        m_otherDiameterM = otherM;
        m_flags.AddNumber("diameter",
                          "Of the circle on which a cluster stands, in metres",
                          diameterM,
                          0,
                          1000);
    }

    void AddMovement()
    {
        m_flags.AddPath("movement",
                        "An ns-2 trace, whose nodes move the first of these",
                        m_movementPath);
    }

    void Parse(int argc, char* argv[])
    {
        using namespace ns3;
        CommonFlags::Parse(argc, argv);
        if (m_flags.IsGiven("channel") && (channel == "file") == m_filePath.empty())
        {
            dmimo::Flags::Refuse("channel", "file if, and only if, there is a --channelFile");
        }
        channel = m_filePath.empty() ? channel : "file";
        file = m_filePath.empty() ? nullptr : CreateObject<dmimo::FileLinkModel>();
        Read("channelFile", "ray traces or measured gains", [&] { file->Read(m_filePath); });
        Read("movement", "an ns-2 movement trace", [&] { movement.emplace(m_movementPath); });

        const std::string why = file      ? "the channel comes from a file"
                                : IsOwn() ? "there is no --channel"
                                          : "";
        if (!why.empty())
        {
            m_flags.Ignore("delaySpread", why);
            m_flags.Ignore("correlated", why);
        }
        if (!why.empty() && m_dopplerHz)
        {
            m_flags.Ignore("dopplerHz", why);
        }
        if (IsScenario())
        {
            m_flags.Ignore("delaySpread", "a scenario draws it for each link");
        }
        if (!IsOwn() && !m_flags.IsGiven("diameter"))
        {
            diameterM = m_otherDiameterM;
        }
    }

    bool IsOwn() const
    {
        return channel == "own";
    }

    /// @return whether the channel is one of TR 38.901's scenarios
    bool IsScenario() const
    {
        return channel == "rma" || channel == "uma" || channel == "umi" || channel == "indoor";
    }

    /// @return the channel that the flags ask for, or else `own`
    ns3::Ptr<ns3::dmimo::CoherentChannel> CreateChannel(
        const ns3::dmimo::ChannelHelper& own = ns3::dmimo::ChannelHelper::Default(),
        double dopplerHz = 0) const
    {
        using namespace ns3;
        if (IsOwn())
        {
            return own.Create();
        }
        if (file)
        {
            dmimo::ChannelHelper helper;
            helper.SetLinkModel(file);
            return helper.Create();
        }
        const auto made = dmimo::ChannelHelper::Preset(channel, m_spread).Create();
        made->GetLinkModel()->SetAttribute("DopplerHz",
                                           DoubleValue(m_dopplerHz.value_or(dopplerHz)));
        made->GetLinkModel()->SetAttribute("Correlated", BooleanValue(m_correlated));
        return made;
    }

    /// @return where a cluster's member stands, around its centre
    ns3::Vector GetSeat(const ns3::Vector& centre, uint32_t member) const
    {
        // Steps of about the golden angle spread any number of members evenly.
        const std::complex<double> offset = std::polar(diameterM / 2, 2.4 * member);
        return {centre.x + offset.real(), centre.y + offset.imag(), centre.z};
    }

    /// Move the devices from `first` on from where they stand to their seats.
    void Spread(const ns3::NetDeviceContainer& cluster, uint32_t first = 0) const
    {
        for (uint32_t i = first; i < cluster.GetN() && diameterM > 0; ++i)
        {
            const auto mobility = cluster.Get(i)->GetNode()->GetObject<ns3::MobilityModel>();
            mobility->SetPosition(GetSeat(mobility->GetPosition(), i - first));
        }
    }

    /// Put a new node at a position, unless --movement moves the node with its id.
    void Place(ns3::Ptr<ns3::Node> node, const ns3::Vector& position) const
    {
        if (movement && node->GetId() < movement->GetNodeCount())
        {
            movement->Install(node, node->GetId());
            return;
        }
        const auto mobility = ns3::CreateObject<ns3::ConstantPositionMobilityModel>();
        mobility->SetPosition(position);
        node->AggregateObject(mobility);
    }

    /// Refuse a trace that has more nodes than the example.
    void CheckMovement(uint32_t nodes) const
    {
        if (movement && movement->GetNodeCount() > nodes)
        {
            ns3::dmimo::Flags::Refuse("movement",
                                      "a trace of at most " + std::to_string(nodes) +
                                          " nodes here");
        }
    }

    /// A file's gains do not follow distance, so set a power that gives a mean SNR at some devices.
    static void SetSnrByPower(ns3::Ptr<ns3::NetDevice> from,
                              const ns3::NetDeviceContainer& to,
                              double snrDb)
    {
        using namespace ns3;
        dmimo::DeviceHelper::SetTxPowerDbm(from, 0);
        dmimo::RunningMean snr;
        for (auto each = to.Begin(); each != to.End(); ++each)
        {
            snr.Add(std::pow(10, dmimo::GetMeanSnrDb(from, *each) / 10));
        }
        if (!dmimo::DeviceHelper::SetTxPowerDbm(from, snrDb - 10 * std::log10(snr.GetMean())))
        {
            dmimo::Flags::Refuse("channelFile",
                                 "a file in which node " +
                                     std::to_string(from->GetNode()->GetId()) +
                                     " reaches its receivers with at most 100 dBm");
        }
    }

    /// Print what a reader must know about the channel, and then the results' footer.
    void PrintFooter(const ns3::dmimo::Results& results, bool hasTheory = true) const
    {
        if (!IsOwn() && hasTheory)
        {
            std::printf("The theory is for the example's own channel, not for this one.\n");
        }
        if (IsScenario())
        {
            std::printf(
                "Each trial draws its line of sight and shadowing; an SNR flag is their mean in "
                "dB.\n"
                "TR 38.901 assumes one end on a mast, and is extrapolated for other links.\n");
        }
        results.PrintFooter();
    }

    std::string channel{"own"};
    double diameterM{0};
    ns3::Ptr<ns3::dmimo::FileLinkModel> file;
    std::optional<ns3::dmimo::MovementTrace> movement;

  private:
    void Read(const std::string& flag,
              const std::string& what,
              const std::function<void()>& read) const
    {
        try
        {
            if (m_flags.IsGiven(flag))
            {
                read();
            }
        }
        catch (const std::runtime_error& error)
        {
            ns3::dmimo::Flags::Refuse(flag, what + ": " + error.what());
        }
    }

    ns3::dmimo::Flags& m_flags;
    ns3::Time m_spread{ns3::NanoSeconds(100)};
    std::optional<double> m_dopplerHz;
    bool m_correlated{true};
    double m_otherDiameterM{0};
    std::string m_filePath;
    std::string m_movementPath;
};

#endif // DMIMO_STUDY_FLAGS_H

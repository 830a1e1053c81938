// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_STEERED_STUDY_H
#define DMIMO_STEERED_STUDY_H

// What the examples of the beamforming and the relay MAC have in common.

#include "dmimo-study.h"
#include "dmimo-udp-flow.h"

#include "ns3/dmimo-module.h"

constexpr double DEG_PER_RAD = 57.29577951308232;

/// Refuse the attributes that these examples set themselves, and those of the MACs they do not use.
inline void
ReserveAttributes(const ns3::dmimo::Flags& flags, std::vector<std::string> others)
{
    others.insert(others.end(),
                  {"Phy::Mode",
                   "BfskMode::",
                   "GmskMode::SymbolRateHz",
                   "CoherentChannel::",
                   "CascadeMac::",
                   "PhasorPhy::TxPowerDbm",
                   "SimulatedRadio::TxPowerDbm",
                   "SteeredMac::Cycle",
                   "BeamformMac::Role",
                   "BeamformMac::Index",
                   "BeamformMac::FeedbackLength",
                   "BeamformMac::MemberPowerDbm",
                   "BeamformMac::BeamPowerDbm",
                   "RelayMac::"});
    ReserveAll(flags, others);
}

/// For a study of many simulations, which has no one network to capture.
inline void
RefuseTraces(const StudyFlags& common)
{
    if (common.pcap || common.airPcap || common.record)
    {
        ns3::dmimo::Flags::Refuse(common.pcap     ? "pcap"
                                  : common.record ? "record"
                                                  : "airPcap",
                                  "only false here; the beamform example has it");
    }
}

/// The link of Quitin et al.: a beam at 892 MHz, and feedback at 964 MHz.
struct BeamformLink
{
    uint32_t nodes{3};
    double snrDb{0};
    ns3::Time period{ns3::MilliSeconds(50)};
    ns3::Time feedbackLength{ns3::MicroSeconds(5100)};
    double feedbackSnrDb{15};
    bool timeSlots{false};
    bool rayleigh{false}; ///< gains drawn once for each trial, instead of equal ones

    /// On a band of its own, feedback has this many symbols at any length, so that 15 dB per symbol
    /// is the paper's 45 dB after integration.
    static constexpr double FEEDBACK_SYMBOLS = 1002;

    /// Set the defaults that `flags` leave open.
    void SetDefaults(const ns3::dmimo::Flags& flags) const
    {
        // A receiver takes up to nine symbols to report a frame.
        const ns3::Time turnaround = std::max(ns3::MicroSeconds(250), feedbackLength / 100);
        flags.SetDefault("ns3::dmimo::Mac::Turnaround", ns3::TimeValue(turnaround));
        flags.SetDefault("ns3::dmimo::Phy::CarrierHz", ns3::DoubleValue(892e6));
    }

    /// @return the receiver's device, then the members'
    ns3::NetDeviceContainer Install(ns3::dmimo::BeamformHelper& helper,
                                    const StudyFlags& common,
                                    int64_t& stream) const
    {
        using namespace ns3;
        dmimo::ChannelHelper channel = dmimo::ChannelHelper::Default();
        if (rayleigh)
        {
            channel.SetFading("ns3::dmimo::DopplerFading", "DopplerHz", DoubleValue(0));
        }
        helper.SetChannel(common.CreateChannel(channel));
        helper.SetFeedbackCarrier(timeSlots ? 0 : 964e6);
        helper.SetFeedbackMode("ns3::dmimo::GmskMode",
                               "SymbolRateHz",
                               DoubleValue(FEEDBACK_SYMBOLS / feedbackLength.GetSeconds()));
        helper.SetMacAttribute("Cycle", TimeValue(period));
        helper.SetMacAttribute("FeedbackLength", TimeValue(feedbackLength));
        const auto devices = helper.InstallLink(nodes, snrDb, feedbackSnrDb);
        if (!devices)
        {
            dmimo::Flags::Refuse("snrDb",
                                 "an SNR that takes at most 100 dBm, as does --feedbackSnrDb");
        }
        if (dmimo::BeamformHelper::GetCapacity(devices->Get(1)) == 0)
        {
            dmimo::Flags::Refuse("feedbackPeriod",
                                 "a period with room for data beside the feedback and the pilot");
        }
        stream += helper.AssignStreams(*devices, stream);
        common.Spread(*devices, 1);
        return *devices;
    }
};

/// Run a simulation for a number of cycles, as step `step` of `steps`, and destroy it.
inline void
RunCycles(ns3::Time cycle,
          uint32_t cycles,
          ns3::dmimo::Progress& progress,
          double step,
          double steps)
{
    using namespace ns3;
    constexpr int64_t UPDATES = 100;
    const Time length = cycle * cycles + cycle / 10;
    for (int64_t i = 1; i <= UPDATES; ++i)
    {
        Simulator::Stop(length * i / UPDATES - Simulator::Now());
        Simulator::Run();
        progress.Update((step + 1.0 * i / UPDATES) / steps);
    }
    Simulator::Destroy();
}

/// @return a curve of something in each cycle, as means over equal stretches if there are many
template <typename Value>
ns3::dmimo::Series
ByCycle(const ns3::dmimo::BeamStats& stats,
        ns3::dmimo::Series series,
        Value value,
        size_t points = 500)
{
    const auto& cycles = stats.GetCycles();
    const size_t stride = (cycles.size() + points - 1) / points;
    for (size_t first = 0; first < cycles.size(); first += stride)
    {
        const size_t end = std::min(first + stride, cycles.size());
        ns3::dmimo::RunningMean mean;
        for (size_t i = first; i < end; ++i)
        {
            mean.Add(value(cycles[i]));
        }
        series.points.push_back({(first + end + 1) / 2.0, mean.GetMean()});
    }
    return series;
}

inline double
GetRatio(const ns3::dmimo::BeamStats::Means& means)
{
    return means.ratio.GetMean();
}

/// @return a level line across a run
inline ns3::dmimo::Series
Level(const std::string& title, int colour, double value, uint32_t cycles)
{
    return {title, ns3::dmimo::Series::DASHES, colour, {{1, value}, {1.0 * cycles, value}}};
}

#endif // DMIMO_STEERED_STUDY_H

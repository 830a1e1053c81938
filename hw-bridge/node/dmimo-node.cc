// SPDX-License-Identifier: GPL-2.0-or-later

// Turns a USRP into a network interface: a tap, one of the MACs, and the waveform PHY.

#include "dmimo-node-roles.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-network-namespace.h"
#include "ns3/dmimo-running-mean.h"

#include "ns3/rng-seed-manager.h"
#include "ns3/simulator.h"

#include <csignal>
#include <iomanip>
#include <iostream>
#include <malloc.h>
#include <random>
#include <sys/prctl.h>

using namespace ns3;
using namespace ns3::dmimo;

namespace
{

volatile std::sig_atomic_t g_interrupted = 0;

/// What the status line says.
class Status
{
  public:
    Status(Ptr<DmimoNetDevice> device, const TapHelper& taps)
        : m_radio(DynamicCast<UsrpRadio>(detail::FindRadio(*device))),
          m_taps(taps)
    {
        device->GetPhy()->TraceConnectWithoutContext(
            "Rx",
            Callback<void, const RxReport&>([this](const RxReport& report) {
                ++m_frames;
                m_snrDb.Add(10 * std::log10(report.branches.front().sinr));
                m_offsetHz.Add(report.branches.front().offsetHz);
            }));
        device->TraceConnectWithoutContext(
            "Drop",
            Callback<void, Ptr<const Packet>, DropReason>(
                [this](Ptr<const Packet>, DropReason reason) { ++m_drops[reason]; }));
        // A packet is taken to leave with the next burst that is longer than itself.
        device->TraceConnectWithoutContext(
            "MacTx",
            Callback<void, Ptr<const Packet>>([this](Ptr<const Packet> frame) {
                m_queued = {m_radio->Now(), frame->GetSize()};
            }));
        m_radio->TraceConnectWithoutContext(
            "Burst",
            Callback<void, Ptr<const Packet>, Instant, Instant>(
                [this](Ptr<const Packet> frame, Instant, Instant end) {
                    if (m_queued && frame->GetSize() > m_queued->second)
                    {
                        m_sendS.Add(end.SecondsSince(m_queued->first));
                        m_queued.reset();
                    }
                }));
    }

    /// Counts are totals, and means are since the last line.
    void Print()
    {
        const UsrpRadio::Counts& radio = m_radio->GetCounts();
        std::ostringstream line;
        line << std::fixed << std::setprecision(1) << "time=" << Simulator::Now().GetSeconds()
             << " radio=" << (m_radio->IsUp() ? "up" : "down")
             << " packetsIn=" << m_taps.GetCounts().fromLinux
             << " packetsOut=" << m_taps.GetCounts().toLinux << " bursts=" << radio.bursts
             << " frames=" << m_frames;
        Add(line, "snrDb", m_snrDb, 1);
        Add(line, "offsetHz", m_offsetHz, 1);
        line << std::setprecision(2);
        Add(line, "sendMs", m_sendS, 1e3);
        line << " lateBursts=" << radio.late << " underflows=" << radio.underflows
             << " overflows=" << radio.overflows << " restarts=" << radio.restarts;
        for (const auto& [reason, count] : m_drops)
        {
            line << ' ' << reason << '=' << count;
        }
        std::cout << line.str() << std::endl;
    }

  private:
    static void Add(std::ostream& line, const char* name, RunningMean& mean, double scale)
    {
        const double value = scale * std::exchange(mean, {}).GetMean();
        line << ' ' << name << '=';
        std::isfinite(value) ? line << value : line << '-';
    }

    Ptr<UsrpRadio> m_radio;
    const TapHelper& m_taps;
    uint64_t m_frames{0};
    RunningMean m_snrDb;
    RunningMean m_offsetHz;
    RunningMean m_sendS;
    std::optional<std::pair<Instant, uint32_t>> m_queued;
    std::map<DropReason, uint64_t> m_drops;
};

void
Repeat(Time interval, const std::function<void()>& function)
{
    Simulator::Schedule(interval, [interval, function] {
        function();
        Repeat(interval, function);
    });
}

} // namespace

int
main(int argc, char* argv[])
{
    std::string tap = "dmimo0";
    std::string place;
    Time interval = Seconds(1);
    Time duration;
    bool follows = false;
    Flags flags(__FILE__, "Turns a USRP into a network interface, until Ctrl-C.");
    flags.AddPath("tap", "The interface; it is made if it does not exist", tap);
    flags.AddPath("namespace",
                  "The tap's network namespace, such as /run/netns/NAME; the radio stays outside",
                  place);
    flags.AddTime("status",
                  "From one status line to the next",
                  interval,
                  MilliSeconds(10),
                  Seconds(86400));
    flags.AddTime("duration", "0 runs until a signal", duration, Time(), Seconds(1e8));
    flags.AddBool("endWithParent", "End when the thread that started this program does", follows);
    detail::RadioFlags radio(flags);
    detail::NodeRole role(radio);
    // Nodes with the same random numbers would back off and perturb their phases alike.
    RngSeedManager::SetRun(std::random_device()());
    flags.Parse(argc, argv);
    role.Prepare();
    for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGPIPE})
    {
        std::signal(signal, [](int) { g_interrupted = 1; });
    }
    prctl(PR_SET_PDEATHSIG, follows ? SIGTERM : 0);

#ifdef __GLIBC__
    // Fresh pages for each burst's samples would take much of a turnaround.
    mallopt(M_MMAP_THRESHOLD, 1 << 25);
    mallopt(M_TRIM_THRESHOLD, 1 << 27);
#endif
    TapHelper::EnableRealTime();
    TapHelper taps;
    const std::unique_ptr<NetworkNamespace> inside =
        place.empty() ? nullptr : std::make_unique<NetworkNamespace>(place);
    if (inside)
    {
        taps.SetNamespace(*inside);
    }
    const Ptr<DmimoNetDevice> device = role.Install(CreateObject<Node>(), taps);
    taps.Bridge(device, tap);
    Status status(device, taps);
    Repeat(interval, [&status] { status.Print(); });
    Repeat(MilliSeconds(50), [duration] {
        if (g_interrupted != 0 || (duration.IsStrictlyPositive() && Simulator::Now() >= duration))
        {
            Simulator::Stop();
        }
    });
    Simulator::Run();
    status.Print();
    Simulator::Destroy();
    return 0;
}

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-stats.h"

#include "ns3/dmimo-dbs-mac.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-quantile.h"
#include "ns3/dmimo-truth.h"

#include "ns3/simulator.h"
#include "ns3/string.h"

#include <algorithm>

namespace ns3::dmimo
{

using namespace detail;

namespace
{

double
ToRate(const std::vector<double>& sinrs)
{
    double sum = 0;
    for (const double sinr : sinrs)
    {
        sum += std::log2(1 + static_cast<float>(sinr));
    }
    return sum / sinrs.size();
}

template <typename Take>
void
Connect(Ptr<NetDevice> device, Take take)
{
    WatchTruth(device, "Ofdm", Callback<void, const OfdmTruth&>(take));
}

} // namespace

void
DbsStats::Watch(const DbsHelper::Devices& devices, const std::function<void()>& begun)
{
    // By user: when the first frame that counts was planned, and how many were pooled before.
    struct Start
    {
        Time planned{Time::Max()};
        uint32_t pooled{0};
    };

    const auto starts = std::make_shared<std::vector<Start>>(devices.users.GetN());
    const Ptr<DbsMac> gateway = GetMac<DbsMac>(devices.nodes.Get(0));
    const auto onPlan =
        [starts, begun, mac = PeekPointer(gateway)](uint32_t user, uint32_t stage, double) {
            if (user >= starts->size())
            {
                return; // it was added later
            }
            Start& start = starts->at(user);
            start.pooled += stage == DbsMac::POOLING ? 1 : 0;
            const auto isCounted = [](const Start& each) { return each.planned != Time::Max(); };
            if (!isCounted(start) &&
                (stage == DbsMac::BEAM || (!mac->FormsBeams() && start.pooled > 2)))
            {
                const bool first = std::none_of(starts->begin(), starts->end(), isCounted);
                start.planned = Simulator::Now();
                if (first && begun)
                {
                    begun();
                }
            }
        };
    gateway->TraceConnectWithoutContext("Frame",
                                        Callback<void, uint32_t, uint32_t, double>(onPlan));

    for (uint32_t user = 0; user < devices.users.GetN(); ++user)
    {
        if (GetMac<DbsMac>(devices.users.Get(user))->avoided)
        {
            Connect(devices.users.Get(user), [this](const OfdmTruth& truth) {
                if (truth.amplitude > 0)
                {
                    m_protectedSnr.Add(truth.power);
                }
            });
            continue;
        }
        Connect(devices.users.Get(user),
                [this, starts, user, nodes = devices.nodes.GetN()](const OfdmTruth& truth) {
                    if (truth.amplitude == 0)
                    {
                        return; // its stream was left out
                    }
                    const double sum =
                        truth.amplitudeSum * std::max(nodes, truth.senders) / truth.senders;
                    const bool counted = truth.start.Floor() > starts->at(user).planned;
                    m_frames.push_back({truth.start.SecondsSince({}),
                                        counted,
                                        truth.senders,
                                        truth.amplitude / sum,
                                        ToRate(truth.sinrs)});
                    m_amplitude += counted ? truth.amplitude : 0;
                    m_amplitudeSum += counted ? sum : 0;
                });
    }
}

void
DbsStats::WatchUplinks(const DbsHelper::Devices& devices)
{
    struct Partial
    {
        Instant start;
        uint32_t nodes{0};
        Uplink rates{};
        std::vector<double> sinrs{};
    };

    const auto partial = std::make_shared<Partial>();
    const uint32_t nodes = devices.nodes.GetN();
    for (uint32_t node = 0; node < nodes; ++node)
    {
        Connect(devices.nodes.Get(node), [this, partial, node, nodes](const OfdmTruth& truth) {
            if (partial->nodes == 0 ||
                std::abs(truth.start.SecondsSince(partial->start)) > OfdmFormat::SYMBOL_S)
            {
                *partial = {truth.start};
            }
            const double rate = ToRate(truth.sinrs);
            partial->rates.single = node == 0 ? rate : partial->rates.single;
            partial->rates.best = std::max(partial->rates.best, rate);
            partial->sinrs.resize(truth.sinrs.size());
            std::transform(truth.sinrs.begin(),
                           truth.sinrs.end(),
                           partial->sinrs.begin(),
                           partial->sinrs.begin(),
                           std::plus<>());
            if (++partial->nodes == nodes)
            {
                partial->rates.combined = ToRate(partial->sinrs);
                m_uplinks.push_back(partial->rates);
            }
        });
    }
}

const std::vector<DbsStats::Frame>&
DbsStats::GetFrames() const
{
    return m_frames;
}

double
DbsStats::GetLossDb() const
{
    return m_amplitudeSum > 0 ? 20 * std::log10(m_amplitudeSum / m_amplitude) : NAN;
}

double
DbsStats::GetProtectedSnr() const
{
    return m_protectedSnr.GetMean();
}

double
DbsStats::GetOutageRate(double outage) const
{
    std::vector<double> rates;
    for (const Frame& frame : m_frames)
    {
        if (frame.counted)
        {
            rates.push_back(frame.rate);
        }
    }
    return Quantile(std::move(rates), outage);
}

DbsStats::Uplink
DbsStats::GetUplinkOutageRates(double outage) const
{
    const auto find = [&](double Uplink::*rate) {
        std::vector<double> rates(m_uplinks.size());
        std::transform(m_uplinks.begin(),
                       m_uplinks.end(),
                       rates.begin(),
                       [rate](const Uplink& uplink) { return uplink.*rate; });
        return Quantile(std::move(rates), outage);
    };
    return {find(&Uplink::single), find(&Uplink::best), find(&Uplink::combined)};
}

} // namespace ns3::dmimo

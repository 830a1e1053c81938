// SPDX-License-Identifier: GPL-2.0-or-later

// The uplink of cell-free MIMO, after figure 1.11 of Demir, Bjornson and Sanguinetti, "Foundations
// of User-Centric Cell-Free Massive MIMO". Users at random places send at once, and a processor
// separates them by MMSE combining of what a grid of nodes received. Each SINR is measured on the
// combined symbols. As in the book, the nodes' links to the processor are ideal.

#include "dmimo-cell-free-radio.h"
#include "dmimo-study.h"

#include "ns3/mobility-module.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cstdio>

using namespace ns3;

namespace
{

constexpr uint32_t SUBCARRIERS = 300;
constexpr uint32_t PAYLOAD_SYMBOLS = 28;
constexpr double NODE_HEIGHT_M = 10;

/// The book's users send 10 dBm against -96 dBm of noise.
constexpr double POWER_OVER_NOISE_DB = 106;
/// A reference has to reach the corners.
constexpr double REFERENCE_BOOST_DB = 15;
/// The ideal baseline's pilots are so much stronger than its payload that its estimates are exact.
constexpr double IDEAL_BOOST_DB = 30;

enum Case : uint8_t
{
    IDEAL,
    ESTIMATED, ///< with exact oscillators
    REAL,
};

struct Field
{
    uint32_t side{8};
    uint32_t users{8};
    uint32_t drops{200};
    double sideM{400};
};

/// What the users send, by user and symbol: orthogonal pilots, and then QPSK.
Eigen::MatrixXcf
MakeSymbols(uint32_t users, UniformRandomVariable& random)
{
    return Eigen::MatrixXcf::NullaryExpr(
        users,
        users + PAYLOAD_SYMBOLS,
        [&](Eigen::Index user, Eigen::Index symbol) {
            const double cycles =
                symbol < users ? 1.0 * user * symbol / users : random.GetInteger(0, 3) / 4.0;
            return std::complex<float>(std::polar(1.0, 2 * M_PI * cycles));
        });
}

/**
 * Estimate the channels, combine the payload, and append each user's SINR in decibels.
 * @param scale the payload's amplitude over the pilots'
 */
void
Combine(const std::vector<Ptr<CellFreeRadio>>& nodes,
        const Eigen::MatrixXcf& sent,
        float scale,
        std::vector<double>& sinrsDb)
{
    const Eigen::Index users = sent.rows();
    const size_t pilots = SUBCARRIERS / 6;
    std::vector<Eigen::MatrixXcf> received(pilots,
                                           Eigen::MatrixXcf::Zero(nodes.size(), sent.cols()));
    std::vector<Eigen::MatrixXcf> channels;
    Eigen::ArrayXXf powers = Eigen::ArrayXXf::Zero(nodes.size(), users);
    for (size_t pilot = 0; pilot < pilots; ++pilot)
    {
        for (size_t node = 0; node < nodes.size(); ++node)
        {
            // A node that missed the frame takes no part.
            for (size_t symbol = 0; symbol < nodes[node]->received.size() / pilots; ++symbol)
            {
                received[pilot](node, symbol) = nodes[node]->received[symbol * pilots + pilot];
            }
        }
        channels.emplace_back(received[pilot].leftCols(users) * sent.leftCols(users).adjoint() /
                              users);
        powers += channels.back().array().abs2() / pilots;
    }
    // The MMSE estimate weighs each link by the share of its power that is not noise.
    const Eigen::ArrayXXcf weights =
        (scale * (1 - 1.0F / users / (powers + 1e-20F)).max(0)).cast<std::complex<float>>();
    Eigen::ArrayXf errors = Eigen::ArrayXf::Zero(users);
    for (size_t pilot = 0; pilot < pilots; ++pilot)
    {
        const Eigen::MatrixXcd channel =
            (channels[pilot].array() * weights).matrix().cast<std::complex<double>>();
        const Eigen::MatrixXcd combiner =
            (channel.adjoint() * channel + Eigen::MatrixXcd::Identity(users, users))
                .llt()
                .solve(channel.adjoint());
        // Without the bias that MMSE combining has.
        const Eigen::VectorXcd gains = ((combiner * channel).diagonal().array() + 1e-20).inverse();
        const Eigen::MatrixXcf symbols =
            (gains.asDiagonal() * combiner).cast<std::complex<float>>() *
            received[pilot].rightCols(PAYLOAD_SYMBOLS);
        errors +=
            (symbols - sent.rightCols(PAYLOAD_SYMBOLS)).array().abs2().rowwise().mean() / pilots;
    }
    for (const float error : errors)
    {
        sinrsDb.push_back(-10 * std::log10(error));
    }
}

/// @return how often a radio missed a reference, and so took no part in the frame
uint64_t
RunTrial(const Field& field,
         const StudyFlags& common,
         Case kind,
         int64_t stream,
         std::vector<double>& sinrsDb)
{
    const NodeContainer nodes(field.side * field.side);
    const NodeContainer users(field.users);
    for (uint32_t i = 0; i < nodes.GetN(); ++i)
    {
        const uint32_t row = i / field.side;
        const double stepM = field.sideM / field.side;
        common.Place(nodes.Get(i),
                     {(i % field.side + 0.5) * stepM, (row + 0.5) * stepM, NODE_HEIGHT_M});
    }
    MobilityHelper().Install(users);

    dmimo::ChannelHelper channel;
    channel.AddPropagationLoss("ns3::LogDistancePropagationLossModel",
                               "Exponent",
                               DoubleValue(3.67),
                               "ReferenceLoss",
                               DoubleValue(30.5));
    channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    CellFreeHelper helper;
    common.Configure(helper);
    if (kind != REAL)
    {
        helper.SetOscillator("ns3::dmimo::StableOscillator", "TolerancePpm", DoubleValue(0));
    }
    helper.SetChannel(common.CreateChannel(channel));
    helper.SetMode("ns3::dmimo::OfdmMode", "Subcarriers", UintegerValue(SUBCARRIERS));
    const NetDeviceContainer devices = helper.Install({nodes, users});
    const auto random = CreateObject<UniformRandomVariable>();
    random->SetStream(stream);
    helper.AssignStreams(devices, stream + 1);

    // The book's SNR holds on each subcarrier. Another channel keeps the book's power density.
    const Ptr<NetDevice> firstUser = devices.Get(nodes.GetN());
    const double distanceM = users.Get(0)->GetObject<MobilityModel>()->GetDistanceFrom(
        nodes.Get(0)->GetObject<MobilityModel>());
    dmimo::DeviceHelper::SetTxPowerDbm(firstUser, 0);
    const double powerDbm = common.IsOwn()
                                ? POWER_OVER_NOISE_DB - 30.5 - 36.7 * std::log10(distanceM) -
                                      dmimo::GetMeanSnrDb(firstUser, devices.Get(0))
                                : 10 + 10 * std::log10(SUBCARRIERS / 1200.0);
    const double boostDb = kind == IDEAL ? IDEAL_BOOST_DB : 0;
    std::vector<Ptr<CellFreeRadio>> radios;
    for (uint32_t i = 0; i < devices.GetN(); ++i)
    {
        radios.push_back(DynamicCast<CellFreeRadio>(
            DynamicCast<dmimo::DmimoNetDevice>(devices.Get(i))->GetMac()));
        radios[i]->symbols = field.users + PAYLOAD_SYMBOLS;
        radios[i]->tunes = kind == REAL;
        dmimo::DeviceHelper::SetTxPowerDbm(devices.Get(i),
                                           powerDbm +
                                               (i < nodes.GetN() ? REFERENCE_BOOST_DB : boostDb));
    }
    const std::vector<Ptr<CellFreeRadio>> receivers(radios.begin(), radios.begin() + nodes.GetN());
    const auto scale = static_cast<float>(std::pow(10, -boostDb / 20));
    const auto runFrame = [leader = radios[(size_t{field.side} + 1) * (field.side / 2)]] {
        Simulator::Schedule(MilliSeconds(1), &CellFreeRadio::Lead, leader);
        Simulator::Stop(MilliSeconds(40));
        Simulator::Run();
    };
    for (const double offsetHz : {0.0, 8e3, -8e3, 16e3, -16e3})
    {
        for (const Ptr<CellFreeRadio>& radio : radios)
        {
            Simulator::ScheduleNow(&CellFreeRadio::Try, radio, offsetHz);
        }
        runFrame();
    }
    for (const Ptr<CellFreeRadio>& radio : radios)
    {
        radio->followed = 0;
    }
    for (uint32_t drop = 0; drop < field.drops; ++drop)
    {
        const Eigen::MatrixXcf sent = MakeSymbols(field.users, *random);
        for (uint32_t user = 0; user < field.users; ++user)
        {
            users.Get(user)->GetObject<MobilityModel>()->SetPosition(
                {random->GetValue(0, field.sideM), random->GetValue(0, field.sideM), 0});
            CellFreeRadio::Factors& factors = radios[nodes.GetN() + user]->factors;
            factors.clear();
            for (Eigen::Index symbol = 0; symbol < sent.cols(); ++symbol)
            {
                factors.push_back(sent(user, symbol) * (symbol < field.users ? 1 : scale));
            }
        }
        for (const Ptr<CellFreeRadio>& node : receivers)
        {
            node->received.clear();
        }
        runFrame();
        Combine(receivers, sent, scale, sinrsDb);
    }
    uint64_t missed = 0;
    for (const Ptr<CellFreeRadio>& radio : radios)
    {
        missed += field.drops - std::min(radio->followed, field.drops);
    }
    Simulator::Destroy();
    return missed;
}

} // namespace

int
main(int argc, char* argv[])
{
    Field field;
    dmimo::Flags flags(
        __FILE__,
        "The SINR of users that send at once to a grid of nodes, with MMSE combining.");
    flags.AddCount("grid", "Nodes along each side of the square", field.side, 1, 16);
    flags.AddCount("users", "Which send at once", field.users, 1, 32);
    flags.AddNumber("side", "Of the square, in metres", field.sideM, 10, 600);
    flags.AddCount("drops", "Random placings of the users in each trial", field.drops, 1, 100000);
    StudyFlags common(flags, "cell-free");
    common.Parse(argc, argv);
    if (common.file || common.pcap || common.airPcap || common.record)
    {
        dmimo::Flags::Refuse(
            common.file      ? "channelFile"
            : common.pcap    ? "pcap"
            : common.airPcap ? "airPcap"
                             : "record",
            "nothing here, where users are placed anew for each frame and send no packets");
    }
    ReserveAll(flags,
               {"Phy::Mode",
                "OfdmMode::",
                "PhasorPhy::TxPowerDbm",
                "SimulatedRadio::TxPowerDbm",
                "Mac::"});
    flags.SetDefault("ns3::dmimo::Phy::CarrierHz", DoubleValue(2e9));

    dmimo::Results results(common.out, flags);
    const std::array<std::pair<std::string, std::string>, 3> names{
        {{"ideal", "perfect channels"},
         {"estimated", "estimated channels"},
         {"real", "estimated, " + common.oscillator + " oscillators"}}};
    std::array<std::vector<double>, 3> sinrsDb;
    dmimo::Progress progress;
    uint64_t missed = 0;
    dmimo::Panel panel{"", "SINR (dB)", "share of the users under it"};
    panel.legendOnTop = true;

    for (const Case kind : {IDEAL, ESTIMATED, REAL})
    {
        std::vector<double>& all = sinrsDb[kind];
        for (uint32_t trial = 0; trial < common.trials; ++trial)
        {
            missed +=
                RunTrial(field, common, kind, 10000L * trial, all); // each case has the same users
            progress.Update((kind + (trial + 1.0) / common.trials) / sinrsDb.size());
        }
        std::sort(all.begin(), all.end());
        dmimo::Series& series =
            panel.series.emplace_back(dmimo::Series{names[kind].second, dmimo::Series::LINE, kind});
        for (size_t i = 0; i < all.size(); i += 1 + all.size() / 500)
        {
            series.points.push_back({all[i], (i + 0.5) / all.size()});
        }
        results.Set(names[kind].first + "MedianDb", all[all.size() / 2]);
        results.Set(names[kind].first + "FifthPercentileDb", all[all.size() / 20]);
    }
    results.Set("missedReferences", missed);
    results.AddTable("sinrs", {"share", "idealDb", "estimatedDb", "realDb"});
    for (size_t i = 0; i < sinrsDb[0].size(); ++i)
    {
        results.AddRow(
            "sinrs",
            {(i + 0.5) / sinrsDb[0].size(), sinrsDb[0][i], sinrsDb[1][i], sinrsDb[2][i]});
    }
    if (common.IsOwn() && field.side == 8 && field.users == 8 && field.sideM == 400)
    {
        panel.series.push_back({"the book, with perfect channels",
                                dmimo::Series::MARKERS,
                                3,
                                {{22.7, 0.05}, {26.9, 0.5}}});
    }
    results.AddPlot("cell-free", {"The uplink of cell-free MIMO, with MMSE combining", {panel}});
    results.Commit();

    std::printf("%u nodes and %u users in a square of %g m\n%-36s%10s%18s\n",
                field.side * field.side,
                field.users,
                field.sideM,
                "SINR (dB)",
                "median",
                "5th percentile");
    for (size_t kind = 0; kind < names.size(); ++kind)
    {
        std::printf("%-36s%10.1f%18.1f\n",
                    names[kind].second.c_str(),
                    sinrsDb[kind][sinrsDb[kind].size() / 2],
                    sinrsDb[kind][sinrsDb[kind].size() / 20]);
    }
    if (missed > 0)
    {
        std::printf("Radios missed the leader's reference %.0f times, which lowers the SINRs.\n",
                    1.0 * missed);
    }
    common.PrintFooter(results);
    return 0;
}

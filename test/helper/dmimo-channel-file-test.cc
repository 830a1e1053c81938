// SPDX-License-Identifier: GPL-2.0-or-later

// Channels and movement from users' files.

#include "../dmimo-test.h"

#include "ns3/dmimo-channel-helper.h"
#include "ns3/dmimo-file-link-model.h"
#include "ns3/dmimo-movement-trace.h"

#include "ns3/double.h"
#include "ns3/node-container.h"
#include "ns3/ns2-mobility-helper.h"
#include "ns3/pointer.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <filesystem>
#include <fstream>
#include <random>

namespace ns3::dmimo::test::channel_file_suite
{

Suite g_suite("dmimo-channel-file");

const std::string SETTINGS = "ParameterName\tParameterValue\nnumberOfTimeDivisions\t3\n"
                             "totalTimeDuration\t1.5\ncarrierFrequency\t60e9\nindoorSwitch\t1\n";

// One link in each format. It has two rays, then none, and then one.
const std::string QD_TEXT = "2\n1.01e-08,2.2e-08\n-70,-80\n0,3.14159\n90,90\n0,90\n90,90\n180,90\n"
                            "0\n1\n3e-08\n-75\n1\n90\n0\n90\n180\n";
const std::string QD_JSON =
    R"({"TX":0,"RX":1,"PAA_TX":0,"PAA_RX":0,"Delay":[[1.01E-8,2.2E-8],[],3E-8],"Gain":[[-70,-80],[],-75],)"
    R"("Phase":[[0,3.14159],[],1],"AODEL":[[90,90],[],90],"AODAZ":[[0,90],[],0],)"
    R"("AOAEL":[[90,90],[],90],"AOAAZ":[[180,90],[],180]})"
    "\n"
    R"({"TX":0,"RX":1,"PAA_TX":1,"PAA_RX":0,"Delay":[1E-8,1E-8,1E-8],"Gain":[-1,-1,-1],"Phase":[0,0,0]})"
    "\n"
    R"({"tx":1,"rx":2,"delay":[1E-8,2E-8,3E-8],"gain":[-90,null,-92],"phase":[0,0,0]})";
const std::string PATHS = "time_s,tx,rx,delay_ns,gain_db,phase_deg\n11,0,1,30,-75,57.29578\n"
                          "10,0,1,10.1,-70,0\n10,0,1,22,-80,179.99985\n10.5,1,2,10,-90,0\n";
const std::string K7 = "{\"node_count\": 4, \"start_date\": \"2018-01-11T23:59:50.0\"}\n"
                       "datetime,src,dst,channel,mean_rssi,pdr,tx_count\n"
                       "2018-01-11T23:59:50.0,0,1,11,-69.9,1.0,100\n"
                       "2018-01-11 23:59:55,1,0,26,-80.5,0.6,100\n"
                       "2018-01-12T00:00:10.5,0,1,11,-72,1.0,100\n"
                       "2018-01-12T00:00:20.0,0,1,11,,0,100\n"
                       "2018-01-12T00:00:30.0,2,0,,-85,0.1,100\n";
const std::string MOVES = "# BonnMotion\n$node_(0) set X_ 10.5\n$node_(0) set Y_ -20\n"
                          "$ns_ at 1.0 \"$node_(0) setdest 40.5 20 5.0\"\n"
                          "$node_(1) set X_ 0\n$node_(1) set Y_ 0\n$node_(1) set Z_ 0\n"
                          "$god_ set-dist 0 1 1\n"
                          "$ns_ at 0.0 \"$node_(1) setdest 100 0 10\"\n"
                          "$ns_ at 4.0 \"$node_(1) setdest 40 30 2\"\n"
                          "$ns_ at 12.0 \"$node_(1) setdest 40 30 0.00\"\n";

std::string
Write(const std::filesystem::path& path, const std::string& text)
{
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path, std::ios::binary) << text;
    return path.string();
}

Ptr<FileLinkModel>
Read(const std::string& path)
{
    const auto model = CreateObject<FileLinkModel>();
    model->Read(path);
    return model;
}

/// @return the error's message; empty if there is none
template <typename Try>
std::string
Refusal(Try read)
{
    try
    {
        read();
        return "";
    }
    catch (const std::runtime_error& error)
    {
        return error.what();
    }
}

RadioLink
Between(uint32_t from, uint32_t to, double timeS, double carrierHz)
{
    return {{{}, {}, from}, {{30, 0, 0}, {}, to}, carrierHz, Instant(Seconds(timeS))};
}

std::vector<LinkTap>
GetTaps(Ptr<LinkModel> model, uint32_t from, uint32_t to, double timeS, double carrierHz = 60e9)
{
    std::vector<LinkTap> taps;
    model->GetTaps(Between(from, to, timeS, carrierHz), taps);
    return taps;
}

DMIMO_TEST(EveryFormatOfRaysGivesTheSameTaps)
{
    const std::string folder = CreateTempDirFilename("rays");
    Write(folder + "/text/Input/paraCfgCurrent.txt", SETTINGS);
    Write(folder + "/json/Input/paraCfgCurrent.txt", SETTINGS);
    Write(folder + "/text/Output/Ns3/QdFiles/Tx1Rx2.txt", "0\n0\n0\n");
    for (const std::string& path :
         {Write(folder + "/text/Output/Ns3/QdFiles/Tx0Rx1.txt", QD_TEXT),
          Write(folder + "/json/Output/Ns3/QdFiles/qdOutput.json", QD_JSON),
          Write(folder + "/paths.csv", PATHS),
          folder + "/text",
          folder + "/json/"})
    {
        const Ptr<FileLinkModel> model = Read(path);
        model->SetAttribute("PastEnd", StringValue("repeat"));
        EXPECT_EQUAL(model->GetNodeCount(), 3);
        const double carrierHz = 60.48e9;
        for (const double timeS : {0.0, 0.49, 1.5})
        {
            const std::vector<LinkTap> taps = GetTaps(model, 1, 0, timeS, carrierHz);
            REQUIRE(taps.size() == 2);
            EXPECT_NEAR(taps[1].delayS, 22e-9, 1e-18);
            EXPECT_NEAR(
                std::abs(taps[1].gain - std::polar(1e-4, 3.14159 - 2 * PI * carrierHz * 22e-9)),
                0,
                1e-10);
            // The reverse link leaves where the file's arrives.
            EXPECT_NEAR(taps[0].departure.x, path == folder + "/paths.csv" ? 0 : -1, 1e-6);
        }
        EXPECT_NEAR(model->GetMeanGainDb(Between(0, 1, 0, 60e9)), 10 * std::log10(1.1e-7), 1e-9);
        EXPECT_TRUE(GetTaps(model, 0, 1, 0.5).empty() && GetTaps(model, 0, 2, 0).empty());
        EXPECT_NEAR(model->GetMeanGainDb(Between(0, 1, 1, 60e9)), -75, 1e-9);
    }
    const Ptr<FileLinkModel> lone = Read(folder + "/json");
    EXPECT_NEAR(GetTaps(lone, 1, 2, 1.2).at(0).delayS, 3e-8, 1e-18);
    EXPECT_TRUE(GetTaps(lone, 1, 2, 0.7).empty());

    // Without its settings, a trace needs to be told its step.
    const std::string bare = Write(CreateTempDirFilename("Tx0Rx1.txt"), QD_TEXT);
    EXPECT_TRUE(Refusal([&] { Read(bare); }).find("FileLinkModel::Step") != std::string::npos);
    const auto told = CreateObjectWithAttributes<FileLinkModel>("Step", StringValue("5ms"));
    told->Read(bare);
    EXPECT_EQUAL(GetTaps(told, 0, 1, 0.01).size(), 1);
}

DMIMO_TEST(PhasesThatHoldTheDelaysAreNotCountedTwice)
{
    // With this setting, the Q-D software adds 2 pi distance / wavelength, here a quarter of a
    // cycle.
    const std::string folder = CreateTempDirFilename("phases");
    Write(folder + "/paraCfgCurrent.txt", "enablePhaseOutput\t1\nnumberOfTimeDivisions\t1\n");
    const auto model =
        Read(Write(folder + "/Tx0Rx1.txt", "1\n1.00041666667e-8\n-70\n1.5707963\n0\n0\n0\n0\n"));
    EXPECT_NEAR(std::arg(GetTaps(model, 0, 1, 0).at(0).gain), -PI / 2, 1e-6);
}

DMIMO_TEST(APathsDopplerShiftTurnsItsPhase)
{
    const auto model = Read(Write(CreateTempDirFilename("d.csv"),
                                  "tx rx gain_db delay_s phase_rad doppler_hz\n0 1 -60 0 0 25\n"));
    const LinkTap tap = GetTaps(model, 0, 1, 100.01).at(0);
    EXPECT_NEAR(std::arg(tap.gain), PI / 2, 1e-6);
    EXPECT_EQUAL(tap.dopplerHz, 25);
}

DMIMO_TEST(AK7TraceHoldsEachMeasurementOnItsChannel)
{
    const Ptr<FileLinkModel> model = Read(Write(CreateTempDirFilename("trace.k7"), K7));
    model->SetAttribute("MeasuredPowerDbm", DoubleValue(3));
    EXPECT_EQUAL(model->GetNodeCount(), 4);
    const auto getDb = [&](uint32_t from, uint32_t to, double timeS, double mhz) {
        return model->GetMeanGainDb(Between(from, to, timeS, 1e6 * mhz));
    };
    EXPECT_NEAR(getDb(0, 1, 20.4, 2405), -72.9, 1e-9);
    EXPECT_NEAR(getDb(0, 1, 20.5, 2410), -75, 1e-9);
    EXPECT_NEAR(getDb(1, 0, 0, 2480), -83.5, 1e-9);
    EXPECT_NEAR(getDb(2, 0, 0, 2480), -88, 1e-9);
    for (const double unheard :
         {getDb(0, 1, 30, 2405), getDb(0, 1, 0, 2480), getDb(1, 0, 0, 2405), getDb(3, 0, 0, 2405)})
    {
        EXPECT_TRUE(std::isinf(unheard));
    }
}

DMIMO_TEST(MeasuredGainsHaveRandomPhasesOrAnotherModelsTaps)
{
    constexpr uint32_t NODES = 400;
    std::string text = "Source;Destination;Path loss (dB)\n1;1;0\n2;1;81,5\n";
    for (uint32_t node = 2; node <= NODES; ++node)
    {
        text += "1;" + std::to_string(node) + ";80\n";
    }
    const Ptr<FileLinkModel> model = Read(Write(CreateTempDirFilename("gains.csv"), text));
    model->SetAttribute("FirstNode", UintegerValue(1));
    model->AssignStreams(1);
    EXPECT_EQUAL(model->GetNodeCount(), NODES);
    EXPECT_NEAR(20 * std::log10(std::abs(GetTaps(model, 1, 0, 0).at(0).gain)), -81.5, 1e-9);
    std::complex<double> sum;
    for (uint32_t node = 2; node < NODES; ++node)
    {
        const LinkTap tap = GetTaps(model, node, 0, 1e4).at(0);
        EXPECT_TRUE(tap.gain == GetTaps(model, 0, node, 0).at(0).gain);
        EXPECT_NEAR(tap.delayS, 30 / 299792458.0, 1e-18);
        sum += tap.gain / 1e-4;
    }
    EXPECT_BETWEEN(std::abs(sum), 0, SIGMAS * std::sqrt(NODES / 2));

    const Ptr<LinkModel> line = ChannelHelper::Preset("tdl-d").Create()->GetLinkModel();
    model->SetAttribute("Multipath", PointerValue(line));
    EXPECT_NEAR(
        std::abs(GetTaps(model, 0, 2, 0).at(5).gain / GetTaps(line, 0, 2, 0).at(5).gain - 1e-4),
        0,
        1e-12);
}

DMIMO_TEST(BadChannelFilesNameTheirLineAndCause)
{
    const std::string k7Head = K7.substr(0, K7.find("2018-01-11T23:59:50.0,"));
    for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
             {"tx,rx,gain_db\n0,1,80\n", "line 2: a gain must be at most 0 dB"},
             {"tx,rx,gain_db\n0,1,-80\n0,1,-81\n", "line 3: this link has a gain"},
             {"tx,rx,gain_db\n0,1.5,-80\n", "line 2: a node is a whole number"},
             {"tx,rx,gain_db,delay,phase_rad\n0,1,-80,5,0\n", "its unit, as in delay_s"},
             {"t,tx,rx,gain_db\n0,0,1,-80\n", "its unit, as in time_s"},
             {"tx,rx,gain_db,delay_s\n0,1,-80,1e-6\n", "phase_rad together"},
             {"tx,rx,gain_db,delay_s,phase_rad\n0,1,-80,35,0\n", "line 2: a delay must be"},
             {"tx,rx,gain_db,carrier_hz\n0,1,-80,2405\n", "line 2: a carrier is"},
             {"tx,rx,gain_db\n0,0,-80\n", "no link between two nodes"},
             {k7Head + "yesterday,0,1,11,-70,1,100\n", "line 3: datetime must be"},
             {k7Head + "2018-01-11T23:59:50,14-15-92,1,11,-70,1,100\n", "line 3: src must be"},
             {k7Head + "2018-01-11T23:59:50,0,1,11\n", "line 3: a k7 row has"},
             {k7Head, "no rows"},
             {R"({"TX":0,"RX":1,"Delay":[[1e-8]],"Gain":[[-70,-80]],"Phase":[[0]]})",
              "differ in length"},
             {R"({"TX":0,"RX":1,"Delay":[[1e-8]],"Gain":[[-70]]})", "phase must list numbers"},
             {"{\"TX\":0,\"RX\":1,\"Delay\":1e-8,\"Gain\":-70,\"Phase\":0}\n{\"TX\":1,]",
              "line 2 is not valid JSON"},
             {MOVES, "it is an ns-2 movement trace"}})
    {
        const std::string message =
            Refusal([&, &text = text] { Read(Write(CreateTempDirFilename("bad"), text)); });
        NS_TEST_EXPECT_MSG_NE(message.find(cause), std::string::npos, message);
    }
    const std::string folder = CreateTempDirFilename("short");
    Write(folder + "/paraCfgCurrent.txt", SETTINGS);
    EXPECT_TRUE(Refusal([&] { Read(folder); }).find("no QdFiles") != std::string::npos);
    const std::string cut = Write(folder + "/Tx0Rx1.txt", "0\n0\n");
    EXPECT_TRUE(Refusal([&] { Read(cut); }).find("2 steps, but the trace has 3") !=
                std::string::npos);
}

DMIMO_TEST(MovementIsThatOfNs3sOwnReader)
{
    const std::string path = Write(CreateTempDirFilename("moves.tcl"), MOVES);
    const NodeContainer theirs(2);
    Ns2MobilityHelper(path).Install(theirs.Begin(), theirs.End());
    const NodeContainer ours(2);
    const MovementTrace trace(path);
    REQUIRE(trace.GetNodeCount() == 2);
    EXPECT_TRUE(trace.GetStarts()[0] == Vector(10.5, -20, 0));
    trace.Install(ours.Get(0), 0);
    trace.Install(ours.Get(1), 1);
    for (int step = 0; step < 30; ++step)
    {
        Simulator::Stop(Seconds(0.71));
        Simulator::Run();
        for (uint32_t i = 0; i < 2; ++i)
        {
            const auto a = ours.Get(i)->GetObject<MobilityModel>();
            const auto b = theirs.Get(i)->GetObject<MobilityModel>();
            EXPECT_NEAR(a->GetDistanceFrom(b) + a->GetRelativeSpeed(b), 0, 1e-6);
        }
    }
    EXPECT_TRUE(ours.Get(1)->GetObject<MobilityModel>()->GetPosition() == Vector(40, 16, 0));
}

DMIMO_TEST(MovementKeepsHeightsJumpsAndTheOrderOfTimes)
{
    const MovementTrace trace(
        Write(CreateTempDirFilename("moves.tcl"),
              "$ns_ at 5 \"$node_(1) set X_ 100\"\r\n$ns_ at 1 \"$node_(1) setdest 0 50 10\"\r\n"
              "$node_(1) set X_ 0\r\n$node_(1) set Y_ 0\r\n$node_(1) set Z_ 25\r\n"));
    const auto node = CreateObject<Node>();
    trace.Install(node, 0);
    for (const Vector& expected : {Vector(0, 20, 25), Vector(100, 40, 25), Vector(100, 40, 25)})
    {
        Simulator::Stop(Seconds(3));
        Simulator::Run();
        EXPECT_NEAR(CalculateDistance(node->GetObject<MobilityModel>()->GetPosition(), expected),
                    0,
                    1e-9);
    }
    for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
             {MOVES + "$ns_ at 13 \"$node_(1) setdest 40 30\"\n", "line 12: a line must be"},
             {MOVES + "$ns_ at 13 \"$node_(1) setdest 40,5 30 1\"\n", "line 12: a coordinate"},
             {MOVES + "$ns_ at -1 \"$node_(1) setdest 40 30 1\"\n", "line 12: a time"},
             {MOVES + "$node_(3) set X_ 0\n", "node 2 has no starting"},
             {"0.0 10 20 5.0 30 40\n", "not an ns-2 movement trace"}})
    {
        const std::string message = Refusal(
            [&, &text = text] { return MovementTrace(Write(CreateTempDirFilename("bad"), text)); });
        NS_TEST_EXPECT_MSG_NE(message.find(cause), std::string::npos, message);
    }
}

DMIMO_TEST(DamagedFilesAreReadOrRefusedInOneLine)
{
    const std::string folder = CreateTempDirFilename("damaged");
    Write(folder + "/paraCfgCurrent.txt", SETTINGS);
    std::mt19937 random(15);
    uint32_t read = 0;
    for (int i = 0; i < 1000; ++i)
    {
        std::string text = std::array{QD_TEXT, QD_JSON, PATHS, K7, MOVES}[i % 5];
        for (int change = 0; change <= i % 3; ++change)
        {
            text.replace(random() % text.size(),
                         random() % 3,
                         random() % 3,
                         "0189-.,e[]{}\"\n $(:"[random() % 18]);
        }
        const std::string path = Write(folder + (i % 5 == 0 ? "/Tx0Rx1.txt" : "/file"), text);
        const std::string message = Refusal([&] {
            i % 5 == 4 ? void(MovementTrace(path)) : void(Read(path));
            ++read;
        });
        EXPECT_TRUE(message.empty() ||
                    (message.find(folder) == 0 && message.find('\n') == std::string::npos));
    }
    EXPECT_BETWEEN(read, 50, 950);
}

} // namespace ns3::dmimo::test::channel_file_suite

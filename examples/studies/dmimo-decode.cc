// SPDX-License-Identifier: GPL-2.0-or-later

// Decodes a SigMF recording with the waveform back end's receiver, and prints its frames as CSV.

#include "ns3/dmimo-module.h"

#include "ns3/core-module.h"

#include <cstdio>

using namespace ns3;

namespace
{

void
Print(const dmimo::RxReport& report)
{
    const dmimo::BranchEstimate* strongest = &report.branches.front();
    double sinr = 0;
    for (const dmimo::BranchEstimate& branch : report.branches)
    {
        strongest = branch.powerW > strongest->powerW ? &branch : strongest;
        sinr += branch.sinr;
    }
    std::vector<uint8_t> bytes(report.frame->GetSize());
    report.frame->CopyData(bytes.data(), bytes.size());
    // The prefix keeps a spreadsheet from taking the bytes for a number.
    std::printf("%.9f,%zu,%.1f,%.1f,%zu,x",
                strongest->arrival.SecondsSince({}),
                report.branches.size(),
                10 * std::log10(sinr),
                strongest->offsetHz,
                bytes.size());
    for (const uint8_t byte : bytes)
    {
        std::printf("%02x", byte);
    }
    std::printf("\n");
}

} // namespace

int
main(int argc, char* argv[])
{
    std::string file;
    std::string modeName = "recorded";
    dmimo::Flags flags(__FILE__, "Prints the frames in a SigMF recording.");
    flags.AddPath("file", "The recording's .sigmf-meta file", file);
    flags.AddChoice("mode",
                    "The mode that the recording names, or one set by attributes",
                    modeName,
                    {"recorded", "bfsk", "gmsk"});
    flags.Parse(argc, argv);
    if (file.empty())
    {
        dmimo::Flags::Refuse("file", "the path of a SigMF recording, and must be given");
    }

    try
    {
        dmimo::SigmfReader recording(file);
        Ptr<dmimo::ModemMode> mode;
        if (modeName == "recorded")
        {
            mode = dmimo::GetRecordedMode(recording);
        }
        else
        {
            mode =
                ObjectFactory(modeName == "bfsk" ? "ns3::dmimo::BfskMode" : "ns3::dmimo::GmskMode")
                    .Create<dmimo::ModemMode>();
        }
        if (!mode)
        {
            dmimo::Flags::Refuse("mode", "bfsk|gmsk for this recording, which names no mode");
        }
        uint64_t decoded = 0;
        const uint64_t lost = dmimo::DecodeRecording(recording, mode, [&](const auto& report) {
            std::fputs(decoded++ == 0 ? "timeS,branches,snrDb,offsetHz,bytes,hex\n" : "", stdout);
            Print(report);
        });
        std::fflush(stdout);
        std::cerr << decoded << " frames decoded, " << lost << " corrupt or cut off\n";
    }
    catch (const dmimo::RecordingError& error)
    {
        dmimo::Flags::Refuse("file",
                             std::string("a recording that can be decoded. ") + error.what());
    }
    return 0;
}

// SPDX-License-Identifier: GPL-2.0-or-later

// Decodes a recording with the waveform back end's receiver, and prints its frames as CSV.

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
    std::string datatype = "sigmf";
    double sampleRateHz = 0;
    double carrierHz = 0;
    dmimo::Flags flags(__FILE__, "Prints the frames in a SigMF recording or in raw IQ samples.");
    flags.AddPath("file", "A .sigmf-meta file, a SigMF archive, or raw IQ samples", file);
    flags.AddChoice("datatype",
                    "The datatype of raw samples, or sigmf for a recording with metadata",
                    datatype,
                    {"sigmf",
                     "cu8",
                     "ci8",
                     "ci16_le",
                     "ci16_be",
                     "cu16_le",
                     "cu16_be",
                     "ci32_le",
                     "ci32_be",
                     "cu32_le",
                     "cu32_be",
                     "cf32_le",
                     "cf32_be",
                     "cf64_le",
                     "cf64_be"});
    flags.AddNumber("sampleRateHz", "The rate of raw samples", sampleRateHz, 0, 1e12);
    flags.AddNumber("carrierHz",
                    "The centre frequency of raw samples; 0 if it is not known",
                    carrierHz,
                    0,
                    1e12);
    flags.AddChoice("mode",
                    "The mode that the recording names, or one set by attributes",
                    modeName,
                    {"recorded", "bfsk", "gmsk"});
    flags.Parse(argc, argv);
    if (file.empty())
    {
        dmimo::Flags::Refuse("file", "the path of a SigMF recording, and must be given");
    }
    const bool isRaw = datatype != "sigmf";
    if (isRaw && sampleRateHz < 1)
    {
        dmimo::Flags::Refuse("sampleRateHz", "1 or more, and must be given with --datatype");
    }
    if (!isRaw && (sampleRateHz > 0 || carrierHz > 0))
    {
        dmimo::Flags::Refuse("datatype",
                             "the type of raw samples, such as cu8 or cf32_le, and must be given "
                             "with --sampleRateHz or --carrierHz");
    }

    try
    {
        dmimo::SigmfReader recording =
            isRaw ? dmimo::SigmfReader(file, datatype, sampleRateHz, carrierHz)
                  : dmimo::SigmfReader(file);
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

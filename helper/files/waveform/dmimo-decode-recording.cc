// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-decode-recording.h"

#include "ns3/dmimo-attribute-check.h"
#include "ns3/dmimo-branch-estimates.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-resampler.h"
#include "ns3/dmimo-text.h"

#include "ns3/log.h"
#include "ns3/object-factory.h"
#include "ns3/string.h"

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoDecodeRecording");

constexpr double MAX_RECORDED_SAMPLES_PER_SYMBOL = 100000;

Ptr<ModemMode>
GetRecordedMode(const SigmfReader& recording)
{
    const std::string name = recording.GetGlobal("dmimo:mode");
    if (name.empty())
    {
        return nullptr;
    }
    if (name != "bfsk" && name != "gmsk")
    {
        recording.Fail("dmimo:mode must be bfsk or gmsk");
    }
    const std::string type = name == "bfsk" ? "ns3::dmimo::BfskMode" : "ns3::dmimo::GmskMode";
    ObjectFactory factory(type);
    for (const auto& [key, attribute] : {std::pair{"dmimo:coding", "Coding"},
                                         {"dmimo:symbol_rate", "SymbolRateHz"},
                                         {"dmimo:preamble_symbols", "PreambleSymbols"},
                                         {"dmimo:diversity_channels", "DiversityChannels"}})
    {
        // In JSON, 32.0 is a whole number too.
        const std::optional<double> number = ParseNumber(recording.GetGlobal(key));
        const std::string text = number ? FormatNumber(*number) : recording.GetGlobal(key);
        const auto checker = FindChecker(type + "::" + attribute);
        if (!checker || text.empty())
        {
            continue;
        }
        if (!Accepts(*checker, text))
        {
            recording.Fail(key + (" must be " + Describe(*checker)));
        }
        factory.Set(attribute, StringValue(text));
    }
    return factory.Create<ModemMode>();
}

uint64_t
DecodeRecording(SigmfReader& recording,
                Ptr<const ModemMode> mode,
                const std::function<void(const RxReport&)>& take)
{
    const double recordedHz = recording.GetSampleRateHz();
    StreamSettings stream{recording.GetCarrierHz(),
                          recordedHz,
                          mode->GetShape().symbolRateHz,
                          mode->GetShape().GetWidthHz()};
    const double ratio = recordedHz / stream.symbolRateHz;
    if (recordedHz < mode->GetShape().GetWidthHz() || ratio > MAX_RECORDED_SAMPLES_PER_SYMBOL)
    {
        recording.Fail("core:sample_rate must be from the mode's bandwidth, " +
                       FormatNumber(mode->GetShape().GetWidthHz()) + " Hz, to " +
                       FormatNumber(MAX_RECORDED_SAMPLES_PER_SYMBOL) +
                       " times its SymbolRateHz, not " + FormatNumber(recordedHz));
    }
    ModemSettings settings = mode->GetModemSettings();
    const double even = 2 * std::round(ratio / 2);
    std::optional<Resampler> resampler;
    if (std::abs(ratio - even) <= 1e-6 * even && even >= settings.GetFewestSamples() &&
        even <= settings.GetMostSamples())
    {
        settings.samplesPerSymbol = even;
    }
    else
    {
        stream.sampleRateHz = settings.samplesPerSymbol * stream.symbolRateHz;
        resampler.emplace(recordedHz, stream.sampleRateHz);
    }

    NS_LOG_INFO("Decoding at " << settings.samplesPerSymbol << " samples per symbol, from "
                               << ratio);
    FrameReceiver receiver(settings, stream.carrierHz / stream.sampleRateHz);
    uint64_t lost = 0;
    double lag = 0; // how far the resampled samples lie after their indices
    const auto report = [&](std::vector<Reception> frames) {
        for (Reception& frame : frames)
        {
            if (frame.outcome != Reception::DECODED)
            {
                NS_LOG_DEBUG("A frame with an intact header was corrupt or cut off");
                ++lost;
                continue;
            }
            for (BranchFit& branch : frame.branches)
            {
                branch.timing.start += lag;
                branch.phaseAt += lag;
            }
            take({ToPacket(frame.bytes), 0, ToEstimates(frame, settings, stream, 1)});
        }
    };
    int64_t nextRecorded = -1;
    int64_t next = 0;
    const auto push = [&](const Sample* samples, size_t count) {
        report(receiver.Push(next, samples, count));
        next += count;
    };
    const auto endRun = [&] {
        if (resampler)
        {
            resampler->Finish(push);
        }
        report(receiver.Interrupt());
    };
    recording.Read([&](const SampleBlock& block) {
        if (block.index != nextRecorded)
        {
            endRun();
            const long double place = 1.0L * block.index * stream.sampleRateHz / recordedHz;
            next = std::llround(place);
            lag = place - next;
        }
        nextRecorded = block.index + block.count;
        resampler ? resampler->Push(block.samples, block.count, push)
                  : push(block.samples, block.count);
    });
    endRun();
    return lost;
}

} // namespace ns3::dmimo

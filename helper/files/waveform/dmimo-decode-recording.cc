// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-decode-recording.h"

#include "ns3/dmimo-attribute-check.h"
#include "ns3/dmimo-branch-estimates.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-text.h"

#include "ns3/log.h"
#include "ns3/object-factory.h"
#include "ns3/string.h"

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoDecodeRecording");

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
    const StreamSettings stream{recording.GetCarrierHz(),
                                recording.GetSampleRateHz(),
                                mode->GetShape().symbolRateHz,
                                mode->GetShape().GetWidthHz()};
    ModemSettings settings = mode->GetModemSettings();
    const double ratio = stream.sampleRateHz / stream.symbolRateHz;
    const double even = 2 * std::round(ratio / 2);
    if (std::abs(ratio / even - 1) > 1e-6 || even < settings.GetFewestSamples() ||
        even > settings.GetMostSamples())
    {
        recording.Fail("core:sample_rate must be an even multiple, from " +
                       std::to_string(settings.GetFewestSamples()) + " to " +
                       std::to_string(settings.GetMostSamples()) +
                       ", of the mode's SymbolRateHz (" + FormatNumber(stream.symbolRateHz) +
                       "), not " + FormatNumber(ratio) + " times it");
    }
    settings.samplesPerSymbol = even;

    NS_LOG_INFO("Decoding at " << even << " samples per symbol");
    FrameReceiver receiver(settings, stream.carrierHz / stream.sampleRateHz);
    uint64_t lost = 0;
    const auto report = [&](const std::vector<Reception>& frames) {
        for (const Reception& frame : frames)
        {
            if (frame.outcome != Reception::DECODED)
            {
                NS_LOG_DEBUG("A frame with an intact header was corrupt or cut off");
                ++lost;
                continue;
            }
            take({ToPacket(frame.bytes), 0, ToEstimates(frame, settings, stream, 1)});
        }
    };
    recording.Read([&](const SampleBlock& block) {
        report(receiver.Push(block.index, block.samples, block.count));
    });
    report(receiver.Interrupt());
    return lost;
}

} // namespace ns3::dmimo

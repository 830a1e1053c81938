// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-repeat.h"

#include "ns3/log.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoRepeat");

namespace
{

constexpr uint32_t MAX_RELAYINGS = 2;

/// @return the part that repeats `lengthS` of an arrival, from `skippedS` into it on
Ptr<Emission>
Echo(const Arrival& arrival, double skippedS, double lengthS, const Hold& hold)
{
    const Emission& original = *arrival.emission;
    const Instant start = arrival.start.PlusSeconds(skippedS);
    // A frame without its beginning cannot be found, and only interferes.
    const bool whole = skippedS == 0;
    auto part = Create<Emission>();
    part->kind = original.kind;
    part->frame = original.frame;
    part->modeSignature = whole ? original.modeSignature : 0;
    part->waveform = whole ? original.waveform : MixKey(original.waveform, 0);
    part->carrierHz = original.carrierHz;
    part->diversityChannel = original.diversityChannel;
    part->slot = original.slot;
    part->delayToleranceS = original.delayToleranceS;
    part->frequencyToleranceHz = original.frequencyToleranceHz;
    part->start = hold.sent.PlusSeconds(start.SecondsSince(hold.heard));
    part->plannedS = original.plannedS - skippedS;
    part->durationS = lengthS;
    part->weight = arrival.gain;
    part->knotS = original.knotS;
    part->heard = std::make_shared<Heard>(
        Heard{arrival, skippedS, ClockTrack(hold.oscillator, start, original.knotS)});
    part->relayings = original.relayings + 1;
    part->fadingHz = arrival.GetFadingHz();
    return part;
}

} // namespace

std::vector<Ptr<Emission>>
MakeParts(const std::vector<Arrival>& arrivals, const Hold& hold, std::complex<double> gain)
{
    std::vector<Arrival> heard;
    for (const Arrival& arrival : arrivals)
    {
        arrival.Unfold(heard);
    }
    std::vector<Ptr<Emission>> parts;
    double noiseW = hold.noiseW;
    for (const Arrival& arrival : heard)
    {
        const Emission& emission = *arrival.emission;
        const double sinceS = hold.heard.SecondsSince(arrival.start);
        const double skippedS = std::max(sinceS, 0.0);
        const double lengthS = std::min(emission.durationS, sinceS + hold.lengthS) - skippedS;
        const double share = emission.slot.ShareIn(hold.slot);
        if (lengthS <= 0 || share == 0)
        {
            continue;
        }
        const bool isWhite =
            emission.kind == Emission::NOISE && hold.slot.ShareIn(emission.slot) > 0.999;
        if (isWhite || emission.relayings >= MAX_RELAYINGS || share < 0.999)
        {
            noiseW += share * arrival.startPowerW * lengthS / hold.lengthS;
            continue;
        }
        parts.push_back(Echo(arrival, skippedS, lengthS, hold));
        parts.back()->weight *= gain;
    }

    NS_LOG_DEBUG("A relay forwards " << parts.size() << " of " << heard.size()
                                     << " arrivals as signals, with " << noiseW
                                     << " W of noise and interference at its input");
    const Ptr<Emission> noise = parts.emplace_back(Create<Emission>());
    noise->kind = Emission::NOISE;
    noise->carrierHz = hold.slot.centreHz;
    noise->slot = hold.slot;
    noise->start = hold.sent;
    noise->plannedS = noise->durationS = noise->knotS = hold.lengthS;
    noise->weight = gain * std::sqrt(noiseW);
    return parts;
}

} // namespace ns3::dmimo::detail

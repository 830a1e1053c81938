// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-phasor-ofdm.h"

#include "ns3/dmimo-ofdm-burst.h"
#include "ns3/dmimo-ofdm-snapshots.h"
#include "ns3/dmimo-phasor-receiver.h"

#include <algorithm>

namespace ns3::dmimo::detail
{

PhasorOfdm::PhasorOfdm(PhasorPhy& phy)
    : m_phy(phy)
{
}

PhasorDemodulator
PhasorOfdm::MakeDemodulator()
{
    return {
        m_phy.m_random,
        m_phy.GetOscillator(),
        [this](Ptr<const Packet> packet, DropReason reason) { m_phy.NotifyDrop(packet, reason); }};
}

void
PhasorOfdm::Transmit(const OfdmTxRequest& request)
{
    const OfdmBurst burst(request);
    const Ptr<Emission> emission = m_phy.MakeEmission(request.band);
    emission->ofdm = burst.signal;
    emission->frame = burst.bytes;
    for (const OfdmSignal::Stream& stream : burst.signal->streams)
    {
        emission->waveform = MixKey(emission->waveform, stream.hash);
    }
    emission->slot = m_phy.GetBandSlot(request.band);
    emission->plannedS =
        request.format.GetDurationS() / (1 + request.correctionHz / emission->carrierHz);
    emission->knotS =
        emission->plannedS / std::ceil(emission->plannedS / (2 * OfdmSnapshots::SLOW_STEP_S));
    emission->weight = std::polar(1.0, request.phaseRad);
    emission->correctionHz = request.correctionHz;
    m_phy.Launch(request.band, request.start, emission, 0);
}

OfdmAir
PhasorOfdm::Resolve(const OfdmRxRequest& request,
                    const Superposition& arrivals,
                    Instant from,
                    Instant to) const
{
    return {arrivals.GetArrivals(),
            m_phy.GetCarrierHz(request.band),
            request.sequence,
            from,
            to,
            m_phy.GetNoiseW(1),
            request.stream};
}

void
PhasorOfdm::Receive(const OfdmRxRequest& request, const Phy::OfdmCallback& found)
{
    const Instant from = m_phy.GetOscillator().ToTrue(request.GetFrom());
    const auto hear = [this, request, from, found](const Superposition& arrivals) {
        const OfdmAir air = Resolve(request,
                                    arrivals,
                                    from,
                                    from.PlusSeconds(request.searchS + 2 * OFDM_TRACKING_S));
        if (request.traced)
        {
            m_phy.TraceOfdm(request.band, air);
        }
        PhasorDemodulator demodulator = MakeDemodulator();
        if (std::optional<PhasorDemodulator::Sync> sync =
                demodulator.Find(request, air, request.searchS > 0))
        {
            found(demodulator.Demodulate(request, air, *sync));
        }
    };
    m_phy.GetReceiver(request.band).Watch(from, request.GetLengthS(), hear);
}

void
PhasorOfdm::Search(const OfdmRxRequest& request, const Phy::OfdmCallback& found)
{
    m_searches.erase(request.band);
    if (found)
    {
        m_searches.insert({request.band, {request, found}});
    }
}

void
PhasorOfdm::Expect(uint32_t band, const Arrival& arrival)
{
    const auto running = m_searches.find(band);
    const Emission& emission = *arrival.emission;
    if (running == m_searches.end() || !emission.ofdm ||
        emission.carrierHz != m_phy.GetCarrierHz(band) ||
        emission.ofdm->sequence != running->second.request.sequence)
    {
        return;
    }
    std::vector<Candidate>& candidates = running->second.candidates;
    const auto past = [&emission](const Candidate& c) {
        return emission.start.SecondsSince(c.start) > OfdmSettings::SYMBOL_S;
    };
    candidates.erase(std::remove_if(candidates.begin(), candidates.end(), past), candidates.end());
    auto candidate =
        std::find_if(candidates.begin(), candidates.end(), [&arrival](const Candidate& c) {
            return std::abs(arrival.start.SecondsSince(c.start)) < OfdmSettings::SYMBOL_S;
        });
    if (candidate == candidates.end())
    {
        candidate = candidates.insert(candidate, {arrival.start, 0});
    }
    const double least = std::sqrt(GetLeastSnr(running->second.request) *
                                   m_phy.GetNoiseW(running->second.request.format.GetSubcarriers() *
                                                   OfdmSettings::SPACING_HZ));
    const bool followed = candidate->amplitude >= least;
    candidate->amplitude += std::sqrt(arrival.startPowerW);
    if (!followed && candidate->amplitude >= least)
    {
        Follow(running->second, candidate->start);
    }
}

void
PhasorOfdm::Follow(const RunningSearch& search, Instant start)
{
    const auto resolve = [this, request = search.request, start](const Superposition& arrivals) {
        return Resolve(request,
                       arrivals,
                       start.PlusSeconds(-OfdmSettings::SYMBOL_S),
                       start.PlusSeconds(OfdmSettings::SYMBOL_S));
    };
    PhasorReceiver& receiver = m_phy.GetReceiver(search.request.band);
    const auto detect =
        [this, &receiver, resolve, start, request = search.request, found = search.found](
            const Superposition& begun) {
            const OfdmAir head = resolve(begun);
            const std::optional<PhasorDemodulator::Sync> sync =
                MakeDemodulator().Find(request, head, true);
            if (!sync)
            {
                return;
            }
            const double lengthS =
                head.GetStart().SecondsSince(start) + request.format.GetDurationS();
            if (MeanPower(sync->response.pooled) >= request.senseSinr * sync->response.pooledFloor)
            {
                receiver.NoteBusy(start.PlusSeconds(lengthS));
            }
            receiver.Watch(
                start,
                lengthS,
                [this, resolve, request, found, sync = *sync](const Superposition& arrivals) {
                    const OfdmAir air = resolve(arrivals);
                    if (request.traced)
                    {
                        m_phy.TraceOfdm(request.band, air);
                    }
                    if (!air.GetSenders().empty())
                    {
                        found(MakeDemodulator().Demodulate(request, air, sync));
                    }
                });
        };
    receiver.Watch(start, (OfdmGrid::SYNC_SYMBOLS + 2) * OfdmSettings::SYMBOL_S, detect);
}

Ptr<const Packet>
PhasorOfdm::Combine(const OfdmFormat& format, const std::vector<Ptr<const Packet>>& soft)
{
    return MakeDemodulator().Combine(format, soft);
}

} // namespace ns3::dmimo::detail

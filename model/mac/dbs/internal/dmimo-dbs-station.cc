// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-station.h"

#include "ns3/dmimo-tx-queue.h"
#include "ns3/dmimo-units.h"
#include "ns3/dmimo-wideband-training.h"

#include "ns3/log.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoDbsStation");

namespace
{

constexpr uint32_t ABSENT_AFTER_MISSES = 7;

/// A queue holds what the user's rate sends in this time, and at least some bytes.
constexpr double QUEUE_S = 0.1;
constexpr double LEAST_QUEUE_BYTES = 64000;
constexpr uint64_t CONTROL_BYTES = 4000;

// The offset settles where this share of the blocks fails.
constexpr double FAILURE_TARGET = 0.02;
constexpr double OFFSET_GAIN_DB = 0.7;
constexpr double OFFSET_LEAK = 0.01; ///< so that a bad spell is soon forgotten
constexpr double FIRST_MARGIN_DB = 0.5;
constexpr double BIAS_GAIN = 0.6;
/// Of the slower averages, which the scheduler uses.
constexpr double MEAN_GAIN = 0.2;
constexpr std::array<double, 3> FIRST_BIASES_DB{0, -2, -3};

/// For the rate that the scheduler expects: the code's distance from capacity, and the overhead.
constexpr double CAPACITY_GAP = 1.8;
constexpr double DATA_SHARE = 0.85;
constexpr double SHARED_DATA_SHARE = 0.75;

/// The leakage that is assumed at first. It drifts back there, so that sharing is tried again.
constexpr double HOPED_LEAKAGE = 0.08;
constexpr double HOPE_GAIN = 0.005;

// Frames shorten, slowly, while a beam gives this much less than its estimate promised.
constexpr double TOLERATED_LOSS_DB = 1.7;
constexpr double AMPLE_DB = 21; ///< for the highest MCS
constexpr double STEADINESS_GAIN = 0.03;
constexpr double LEAST_STEADINESS = 0.3;

/// For the coarsest feedback and for short frames, where noise harms a prediction more than lag.
constexpr float PREDICTOR_MEMORY = 0.5;

constexpr uint32_t USUAL_MAP_BYTES = 50;

/// @return the least margin of a map. A narrow band fades as a whole.
double
GetLeastMapMarginDb(const OfdmSettings& settings)
{
    return settings.subcarriers < 300 ? 6 : 3;
}

} // namespace

DbsStation::DbsStation(DbsMac& mac, const DbsBurst& first, double nowS)
    : address(first.address),
      index(first.index),
      avoided(first.avoided),
      heardS(nowS),

      m_mac(mac),
      m_sender(
          {[this] { return m_queue.empty() ? nullptr : m_queue.front(); },
           [this] {
               const Ptr<const Packet> frame = m_queue.front();
               m_queue.pop_front();
               m_queuedBytes -= frame->GetSize();
               return frame;
           }},
          [&mac](Ptr<const Packet> frame, DropReason reason) { mac.Drop(frame, reason); },
          mac.layout->settings.blockBytes,
          mac.retryLimit,
          mac.random.Next()()),
      m_mapMarginDb(GetLeastMapMarginDb(mac.layout->settings)),
      m_leakage(HOPED_LEAKAGE)
{
    uplink.snrs.resize(mac.nodes);
    Hear(first, nowS);
}

void
DbsStation::Enqueue(Ptr<const Packet> frame)
{
    const double most = std::max(GetRateBps(1, 1) / 8 * std::max(QUEUE_S, 24 * m_mac.GetSwitchS()),
                                 LEAST_QUEUE_BYTES);
    // Control frames go ahead of the data, and have a little room beyond them.
    const auto isData = [](const Ptr<const Packet>& each) { return !IsControlFrame(*each); };
    const bool data = isData(frame);
    if (m_queuedBytes + frame->GetSize() > most + (data ? 0 : CONTROL_BYTES))
    {
        m_mac.Drop(frame, DropReason::QUEUE_FULL);
        return;
    }
    m_queue.insert(data ? m_queue.end() : std::find_if(m_queue.begin(), m_queue.end(), isData),
                   frame);
    m_queuedBytes += frame->GetSize();
}

void
DbsStation::DropAll(DropReason reason)
{
    m_sender.Clear(reason);
    m_failed.clear();
    m_queuedBytes = 0;
    for (const Ptr<const Packet>& frame : std::exchange(m_queue, {}))
    {
        m_mac.Drop(frame, reason);
    }
}

uint64_t
DbsStation::GetBacklog() const
{
    return m_queuedBytes + m_sender.GetDueBytes();
}

bool
DbsStation::IsAbsent() const
{
    return misses >= ABSENT_AFTER_MISSES;
}

void
DbsStation::Hear(const DbsBurst& burst, double nowS)
{
    const DbsLayout& layout = *m_mac.layout;
    const double mapSnr = FromDb(burst.mapSnrDb);
    bridges = burst.bridges;
    misses = 0;
    heardS = nowS;
    m_pooledSnr += (m_pooledSnr > 0 ? MEAN_GAIN : 1) * (mapSnr - m_pooledSnr);
    m_syncSinrDb = burst.answers ? burst.syncSinrDb : ToDb(m_pooledSnr / 2);
    m_leakage += HOPE_GAIN * (HOPED_LEAKAGE - m_leakage);
    m_mapMarginDb = std::max(m_mapMarginDb - 0.01, GetLeastMapMarginDb(layout.settings));
    mapCode =
        std::min(layout.ChooseCode(USUAL_MAP_BYTES, m_mapMarginDb, {std::min(mapSnr, m_pooledSnr)}),
                 layout.openCode);
}

void
DbsStation::Miss(bool silent)
{
    m_mapMarginDb = std::min(m_mapMarginDb + (silent && misses == 0 ? 2 : 0), 20.0);
    mapCode = std::min<uint32_t>(mapCode + (silent ? 8 : 0), m_mac.layout->openCode);
    ++misses;
}

void
DbsStation::Settle(uint32_t frame, const Sent& sent, const DbsBurst* answer)
{
    const bool decoded = answer != nullptr && answer->arrived.size() >= sent.blocks.size();
    std::vector<BlockSender::Block> failed;
    failedFrames +=
        answer != nullptr && (!sent.blocks.empty() || (sent.full && GetBacklog() > 0)) ? 1 : 0;
    for (size_t i = 0; i < sent.blocks.size(); ++i)
    {
        const bool arrived = decoded && answer->arrived[i];
        m_sender.Settle(sent.blocks[i].number, arrived);
        failedFrames = arrived ? 0 : failedFrames;
        if (decoded && !arrived)
        {
            failed.push_back(sent.blocks[i]);
        }
    }
    if (m_failed.empty())
    {
        m_failed = std::move(failed);
        m_failedFrame = frame;
    }
    if (answer != nullptr)
    {
        Adapt(sent, *answer);
    }
}

void
DbsStation::Adapt(const Sent& sent, const DbsBurst& answer)
{
    Adaptation& used = m_adaptations[sent.kind];
    const double biasDb = answer.dataSinrDb - sent.predictedDb;
    used.biasDb = used.biasDb ? *used.biasDb + BIAS_GAIN * (biasDb - *used.biasDb) : biasDb;
    const double sinr = FromDb(answer.dataSinrDb);
    if (sent.kind == ALONE)
    {
        const double lossDb = std::min(sent.predictedDb, AMPLE_DB) - answer.dataSinrDb;
        m_steadiness =
            std::clamp(m_steadiness * std::exp(STEADINESS_GAIN * (TOLERATED_LOSS_DB - lossDb)),
                       LEAST_STEADINESS,
                       1.0);
        m_beamShare +=
            MEAN_GAIN * (std::min(sinr / (m_pooledSnr * m_mac.nodes), 1.0) - m_beamShare);
    }
    else if (sent.streams > 1)
    {
        const double others = m_pooledSnr * (sent.streams - 1) / sent.streams;
        const double leakage = (GetCleanSnr(sent.streams, sent.receivers) / sinr - 1) / others;
        m_leakage += MEAN_GAIN * (std::clamp(leakage, 0.0, 10.0) - m_leakage);
    }
    if (!sent.blocks.empty())
    {
        const size_t known = std::min(answer.arrived.size(), sent.blocks.size());
        const double failed =
            1 - 1.0 * std::count(answer.arrived.begin(), answer.arrived.begin() + known, true) /
                    sent.blocks.size();
        NS_LOG_DEBUG(address << " had " << answer.dataSinrDb << " dB for a predicted "
                             << sent.predictedDb << ", and " << failed
                             << " of its blocks failed; the offset is " << used.offsetDb << " dB");
        // Success in an MCS that was lowered for a small load says nothing of the higher ones.
        const double stepDb =
            OFFSET_GAIN_DB * (FAILURE_TARGET - failed) - OFFSET_LEAK * std::min(used.offsetDb, 0.0);
        used.offsetDb =
            std::clamp(used.offsetDb + (sent.full || used.offsetDb < 0 || stepDb < 0 ? stepDb : 0),
                       -10.0,
                       1.0);
    }
}

void
DbsStation::Learn(const DbsPlan& plan, const DbsBurst& answer, uint32_t bits, double usedS)
{
    const OfdmSettings& settings = m_mac.layout->settings;
    if (answer.pilots.size() !=
            GetFeedbackBytes(size_t{settings.GetPilots()} * m_mac.trainingLength, bits) ||
        m_mac.training == DbsMac::NONE)
    {
        return;
    }
    const uint32_t frame = plan.frame;
    const uint32_t first = settings.pilotSpacing / 2;
    const auto interpolate = plan.spread ? InterpolateDenoising : InterpolateLowPass;
    NodeGains gains;
    double power = 1e-30;
    for (uint32_t node = 0; node < m_mac.nodes; ++node)
    {
        const std::vector<Sample> delayed = CorrelateFeedback(answer.pilots,
                                                              bits,
                                                              settings.GetPilots(),
                                                              m_mac.GetTraining(node, frame));
        const double radPerHz = plan.spread ? TWO_PI * m_mac.GetTrainingDelayS(node) : 0;
        std::vector<Sample> pilots(delayed.size());
        MixAdd(delayed.data(),
               delayed.size(),
               std::polar(1.0, radPerHz * settings.GetOffsetHz(first)),
               radPerHz * settings.pilotSpacing * OfdmSettings::SPACING_HZ,
               pilots.data());
        power += MeanPower(gains.emplace_back(interpolate(pilots, settings.pilotSpacing)));
    }
    // The quantizer has taken the pilots' scale away, and the user reports it.
    const double pooled =
        FromDb(answer.pilotSnrDb) * (m_mac.training == DbsMac::SDDB ? m_mac.trainingLength : 1);
    const auto scale = static_cast<float>(std::sqrt(std::max(pooled, m_pooledSnr / 4) / power));
    for (std::vector<Sample>& ofNode : gains)
    {
        for (Sample& gain : ofNode)
        {
            gain *= scale;
        }
    }
    if (std::exchange(m_pilotBits, bits) != bits)
    {
        // What it has learned of the noise no longer holds.
        m_predictor = ChannelPredictor(avoided || bits == 2 ? PREDICTOR_MEMORY : 0);
    }
    const std::vector<uint32_t> symbols =
        m_mac.layout->GetData(plan.symbols, m_mac.trainingLength * plan.trainingRepeats)
            .GetGrid()
            ->training;
    const double trainedS = 1e-6 * (plan.startUs + plan.dataUs) +
                            (symbols.front() + symbols.back()) * OfdmSettings::SYMBOL_S / 2;
    SetEstimate(frame,
                m_mac.prediction ? m_predictor.Predict(frame, trainedS, std::move(gains), usedS)
                                 : std::move(gains));
}

void
DbsStation::SetEstimate(uint32_t frame, NodeGains gains)
{
    m_channel = {std::move(gains), m_mac.oracle ? 0 : m_leakage};
    m_trainedFrame = frame;
}

const ChannelEstimate*
DbsStation::GetEstimate(uint32_t frame) const
{
    return !m_channel.gains.empty() && frame - m_trainedFrame <= 2 + m_mac.staleTurns ? &m_channel
                                                                                      : nullptr;
}

double
DbsStation::GetPooledSnr() const
{
    return m_pooledSnr;
}

double
DbsStation::GetSteadiness(uint32_t streams) const
{
    // Shared frames are shortened if the other streams leak more than the noise's power.
    return streams > 1
               ? std::clamp(1 / (m_leakage * m_pooledSnr + 1e-9), LEAST_STEADINESS, m_steadiness)
               : m_steadiness;
}

bool
DbsStation::TakesPooled() const
{
    return m_syncSinrDb > -9;
}

double
DbsStation::GetCleanSnr(uint32_t streams, uint32_t receivers) const
{
    // Each null takes one node's worth of the array's gain.
    const double spare = std::max(m_mac.nodes + 1.0 - receivers, 0.0);
    return m_pooledSnr * (m_mac.FormsBeams() ? m_beamShare * spare / streams : 1);
}

double
DbsStation::GetRateBps(uint32_t streams, uint32_t receivers) const
{
    const double sinr =
        GetCleanSnr(streams, receivers) / (1 + m_leakage * m_pooledSnr * (streams - 1) / streams);
    const double bits = std::min(std::log2(1 + sinr / CAPACITY_GAP),
                                 OfdmFormat::GetBitsPerElement(OfdmFormat::MCS_COUNT - 1));
    return std::max(bits, 1e-3) * m_mac.layout->settings.subcarriers / OfdmFormat::SYMBOL_S *
           (streams > 1 ? SHARED_DATA_SHARE : DATA_SHARE);
}

Ptr<const Packet>
DbsStation::Fill(uint32_t frame, const OfdmFormat& format, uint32_t mostBlocks, Sent& sent)
{
    sent.predictedDb = sent.kind == POOLED ? m_syncSinrDb : sent.predictedDb;
    const Adaptation& adaptation = m_adaptations[sent.kind];
    const double sinrDb = sent.predictedDb +
                          adaptation.biasDb.value_or(FIRST_BIASES_DB[sent.kind]) +
                          adaptation.offsetDb - FIRST_MARGIN_DB;
    uint32_t mcs = 0;
    while (mcs + 1 < OfdmFormat::MCS_COUNT && format.GetThresholdDb(mcs + 1) <= sinrDb)
    {
        ++mcs;
    }
    // Far under the lowest threshold, even the combined repeats would fail.
    const bool hopeless = sinrDb - adaptation.offsetDb < format.GetThresholdDb(0) - 5;
    const uint32_t most =
        hopeless ? 0 : std::min({format.GetMostBlocks(mcs), mostBlocks, DbsRepeats::MAX_COUNT});

    // Blocks are combined only if their bytes are the same, so these are not cut anew.
    for (const BlockSender::Block& block :
         most > 0 ? std::exchange(m_failed, {}) : std::vector<BlockSender::Block>())
    {
        if (sent.blocks.size() == most || frame - m_failedFrame > UINT8_MAX / 2 ||
            !m_sender.Repeat(block.number))
        {
            break;
        }
        sent.blocks.push_back(block);
    }
    const DbsRepeats repeats{static_cast<uint8_t>(m_failedFrame),
                             static_cast<uint32_t>(sent.blocks.size())};
    for (std::optional<BlockSender::Block> block;
         sent.blocks.size() < most && (block = m_sender.Next());)
    {
        sent.blocks.push_back(*block);
    }
    // A small load goes in the most robust MCS that holds it.
    sent.full = sent.blocks.size() == most;
    while (mcs > 0 && format.GetMostBlocks(mcs - 1) >= sent.blocks.size())
    {
        --mcs;
    }
    NS_LOG_DEBUG("Frame " << frame << " has " << sent.blocks.size() << " blocks at MCS " << mcs
                          << " for " << address);
    std::vector<Ptr<Packet>> parts{OfdmHeader{static_cast<uint8_t>(mcs),
                                              static_cast<uint16_t>(sent.blocks.size()),
                                              repeats.Write()}
                                       .ToPacket()};
    for (const BlockSender::Block& block : sent.blocks)
    {
        parts.push_back(block.bytes->Copy());
    }
    const DbsMac::Stage stage = sent.kind == POOLED ? DbsMac::POOLING : DbsMac::BEAM;
    m_mac.frameTrace(index, stage, sent.blocks.empty() ? 0 : OfdmFormat::GetBitsPerElement(mcs));
    return JoinBlocks(std::move(parts));
}

} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

// FieldAir's carrier sense.

#include "dmimo-field-air.h"

#include "ns3/dmimo-units.h"

#include "ns3/simulator.h"

namespace ns3::dmimo::detail
{

namespace
{

/// A fade is taken to raise a power by no more than this.
constexpr double MOST_FADING_GAIN = 16;

} // namespace

Instant
FieldAir::Sense(uint32_t radio, uint32_t band, Instant since)
{
    if (m_bursts == 0)
    {
        return since;
    }
    Refresh();
    const PhasorPhy& phy = *m_phys[radio];
    const ModeShape shape = phy.GetMode(band)->GetShape();
    const FrequencySlot whole = phy.GetBandSlot(band);
    const double noiseW = phy.GetNoiseW(shape.symbolRateHz);
    const double threshold = FromDb(phy.m_carrierSenseDb);
    const double noticed = phy.GetThresholds().frame / shape.preambleSymbols;
    const double matters = std::min(threshold, noticed) / 2;
    const double leastW = noiseW * std::min(threshold, noticed) / (m_fading ? MOST_FADING_GAIN : 1);
    const Instant now(Simulator::Now());
    const Point position = m_index.Locate(radio, now).first;
    const double longestDelayS = GetLongestDelayS();

    Instant busyUntil = std::max(since, m_history.GetForgottenUntil());
    std::vector<double> present(shape.diversityChannels); // the power of all that is arriving now
    std::vector<double> own;                              // and of one joint transmission
    const auto visit = [&](JointTransmission& transmission) {
        transmission.Seal();
        const bool isOver = transmission.GetEnd().PlusSeconds(longestDelayS) < now;
        if (now < busyUntil || !transmission.Overlaps(whole) ||
            (isOver && !transmission.MayReach({position, position}, m_gains, leastW)))
        {
            return;
        }
        m_signals.Start({phy.GetIndex(), radio, position, {}, noiseW, PeekPointer(m_fading)}, now);
        const size_t groups = Gather(transmission, {position, position}, noiseW, 0);
        std::for_each_n(m_groups.begin(), groups, [this](const GroupLinks& group) {
            m_signals.Add(group);
        });
        own.assign(shape.diversityChannels, 0);
        double pastPreamble = 0;
        double endS = -INFINITY;
        double strongest = 0;
        for (uint32_t i = 0; i < m_signals.GetSignals().size(); ++i)
        {
            const FieldSignals::Signal& signal = m_signals.GetSignals()[i];
            if (signal.startS > 0)
            {
                continue;
            }
            const double power = transmission.IsSteady() && signal.lead
                                     ? m_signals.GetPower(i, std::min(signal.endS, 0.0))
                                     : signal.power;
            for (uint32_t channel = 0; channel < own.size(); ++channel)
            {
                const double part =
                    power * signal.group->first->slot.ShareIn(phy.GetSlot(band, channel));
                own[channel] += part;
                present[channel] += signal.endS > 0 ? part : 0;
            }
            pastPreamble += -signal.startS > shape.GetPreambleS() ? power : 0;
            // It lasts as long as its copies that matter, or else as its strongest.
            if (power >= matters || power > strongest)
            {
                endS = strongest >= matters ? std::max(endS, signal.endS) : signal.endS;
                strongest = std::max(strongest, power);
            }
        }
        const bool isNoticed =
            pastPreamble >= noticed && transmission.GetFirst().carrierHz == whole.centreHz &&
            transmission.GetFirst().modeSignature == phy.GetMode(band)->GetSignature();
        if (std::isfinite(endS) &&
            (isNoticed || *std::max_element(own.begin(), own.end()) >= threshold))
        {
            busyUntil = std::max(busyUntil, now.PlusSeconds(endS));
        }
    };
    m_history.ForEach([&] { return std::min(busyUntil, now).PlusSeconds(-longestDelayS); }, visit);
    return *std::max_element(present.begin(), present.end()) >= threshold ? std::max(busyUntil, now)
                                                                          : busyUntil;
}

} // namespace ns3::dmimo::detail

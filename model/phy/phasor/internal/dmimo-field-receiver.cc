// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-field-receiver.h"

#include "ns3/dmimo-calibration.h"
#include "ns3/dmimo-phasor-sinr.h"

#include <numeric>

namespace ns3::dmimo::detail
{

namespace
{

/// For one branch, whose nulls are sharp. Those of a sum are wider, by its number of branches.
constexpr double STEPS_PER_BEAT = 48;
constexpr double PREAMBLE_STEPS_PER_BEAT = 6;
constexpr double MOST_PREAMBLE_STEPS = 8;

/// -ln(one in a million)
constexpr double HOPELESS_LOSS = 13.8;

/// A beating interferer under this share of a branch's mean floor counts by its mean power.
constexpr float MINOR_INTERFERER_SHARE = 0.2;

} // namespace

FieldReceiver::FieldReceiver(const ModemMode& mode)
    : m_shape(mode.GetShape()),
      m_responses(mode),
      m_noiseShare(GetNoiseShare(m_shape)),
      m_modem(mode.GetModemSettings()),
      m_penalties([&mode](double inr) { return mode.GetFloorW(1, inr); }, -20, 100),
      m_hazards([this](double rate) { return GetCalibration(m_modem).GetHazard(rate); }, -51, -1)
{
}

const LogTable&
FieldReceiver::GetErrorRates(uint32_t branches)
{
    const auto [found, isNew] = m_errorRates.try_emplace(branches);
    if (isNew)
    {
        const auto rate = [this, branches](double sinr) {
            const double value = ReferenceErrorRate(m_modem.kind, sinr, branches);
            return value < 1e-30 ? 0 : value;
        };
        found->second = {rate, -10, 10};
    }
    return found->second;
}

void
FieldReceiver::Prepare(const JointTransmission& transmission, const Mode& mode)
{
    m_transmission = &transmission;
    m_payloadS = transmission.GetFirst().plannedS - m_shape.GetPreambleS();
    m_observedS = mode.GetAccuracy(1, transmission.GetFirst().frame->GetSize()).observedS;
    m_usesPayload = UsesPayload(m_shape, m_observedS);
    const LogTable& rates = GetErrorRates(1);
    m_leastSinr = 1.0 / 16;
    while (m_hazards(rates(1.05 * m_leastSinr)) * m_payloadS * m_shape.symbolRateHz > HOPELESS_LOSS)
    {
        m_leastSinr *= 1.05;
    }
}

double
FieldReceiver::GetReachS() const
{
    return m_responses.delay.reach;
}

double
FieldReceiver::GetLeastSinr() const
{
    return m_leastSinr;
}

double
FieldReceiver::EstimateSinr(FieldSignals& signals) const
{
    const auto& all = signals.GetSignals();
    double sinr = 0;
    for (uint32_t first = 0, next = 0; first < all.size(); first = next)
    {
        float wanted = 0;
        float strongest = 0;
        float noise = 1;
        for (; next < all.size() && all[next].group == all[first].group; ++next)
        {
            float power = m_transmission->IsSteady() ? signals.GetPeakPower(next) : all[next].power;
            for (float* place : {&wanted, &strongest})
            {
                if (power > *place && all[next].lead)
                {
                    std::swap(power, *place);
                }
            }
            noise += m_noiseShare * power;
        }
        sinr +=
            m_transmission->IsSteady() ? wanted : wanted / (noise * m_penalties(strongest / noise));
    }
    return sinr;
}

FieldReceiver::Branch
FieldReceiver::MakeBranch(FieldSignals& signals, uint32_t wanted, const Settings& settings)
{
    const auto& all = signals.GetSignals();
    const Emission& own = *all[wanted].group->first;
    const auto from = static_cast<uint32_t>(m_interferers.size());
    const float noise =
        1 + m_noiseShare *
                settings.backgroundW[all[wanted].group - m_transmission->GetGroups().data()] /
                settings.noiseW;
    float floor = noise;
    for (uint32_t i = 0; i < all.size(); ++i)
    {
        const Emission& other = *all[i].group->first;
        const float share = all[i].transmission != m_transmission ? other.slot.ShareIn(own.slot)
                            : &other == &own                      ? 1
                                                                  : 0;
        if (i != wanted && share > 0 && all[i].startS < all[wanted].endS &&
            all[i].endS > all[wanted].startS)
        {
            const bool alike =
                all[i].lead && IsAlike(share, other.modeSignature, own.modeSignature);
            m_interferers.push_back({i, share, alike, false});
            floor += m_noiseShare * share * all[i].power;
        }
    }
    for (uint32_t i = from; i < m_interferers.size(); ++i)
    {
        Interferer& each = m_interferers[i];
        const FieldSignals::Signal& signal = all[each.signal];
        each.followed = signal.lead &&
                        (signal.transmission->GetSources().size() > 1 || signals.Fades()) &&
                        (signal.transmission->IsSteady() ||
                         m_noiseShare * each.share * signal.power > MINOR_INTERFERER_SHARE * floor);
    }
    return {wanted, from, static_cast<uint32_t>(m_interferers.size()), noise};
}

void
FieldReceiver::MeasurePreamble(FieldSignals& signals, Branch& branch)
{
    const auto& all = signals.GetSignals();
    const double startS = all[branch.signal].startS;
    const double preambleS = m_shape.GetPreambleS();
    const int steps = std::clamp(
        std::ceil(PREAMBLE_STEPS_PER_BEAT * signals.GetChangeRateHz(branch.signal) * preambleS),
        1.0,
        MOST_PREAMBLE_STEPS);
    double wanted = 0;
    branch.floor = branch.noise;
    branch.timingS = signals.Acquire(branch.signal, m_responses.delay, preambleS);
    for (int step = 0; step < steps; ++step)
    {
        const double timeS = startS + preambleS * (step + 0.5) / steps;
        const CopyPowers<double> own =
            signals.Sum(branch.signal, timeS).GetPowers(m_responses.delay.tones);
        wanted += own.wanted / steps;
        branch.floor += m_noiseShare * own.isi / steps;
        for (uint32_t each = branch.from; each < branch.to; ++each)
        {
            const auto& [index, share, alike, followed] = m_interferers[each];
            const double overlapS =
                std::min(all[index].endS, startS + preambleS) - std::max(all[index].startS, startS);
            if (overlapS > 0)
            {
                const float power = followed ? signals.GetPower(index, timeS) : all[index].power;
                branch.floor += m_noiseShare * share * power * overlapS / (preambleS * steps);
            }
        }
    }
    branch.sinr = std::max(wanted / branch.floor, 1e-30);
}

bool
FieldReceiver::Detect(FieldSignals& signals,
                      const FieldSignals::Signal& anchor,
                      const Settings& settings,
                      FastRandom& random)
{
    const auto& all = signals.GetSignals();
    m_branches.clear();
    m_interferers.clear();
    const JointTransmission::SenderGroup* taken = nullptr;
    PreambleDetector detector(m_shape, settings.thresholds);
    for (uint32_t i = 0; i < all.size() && all[i].transmission == m_transmission; ++i)
    {
        const FieldSignals::Signal& signal = all[i];
        if (signal.group == taken || !signal.lead ||
            !detector.Admits(signal.startS - anchor.startS,
                             signal.offsetHz - settings.ownHz.value_or(signal.offsetHz)))
        {
            continue;
        }
        taken = signal.group;
        if (i == 0 || all[i - 1].group != taken)
        {
            m_tried.push_back(taken);
        }
        Branch branch = MakeBranch(signals, i, settings);
        MeasurePreamble(signals, branch);
        if (const auto sinr = detector.Measure(branch.sinr, random))
        {
            branch.measuredSinr = *sinr;
            m_branches.push_back(branch);
        }
    }
    return detector.IsNoticed();
}

FieldReceiver::Pace
FieldReceiver::Follow(FieldSignals& signals)
{
    const auto& all = signals.GetSignals();
    const double symbols = m_payloadS * m_shape.symbolRateHz / SIMD_WIDTH;
    const double windows = std::max(1.0, std::round(symbols / ModemSettings::CODE_MEMORY_SYMBOLS));
    double steps = 1;
    double sum = 0;
    double squares = 0;
    m_followed.clear();
    m_powers.resize(all.size());
    for (const Branch& branch : m_branches)
    {
        m_followed.push_back(branch.signal);
        const double sinr = all[branch.signal].power / branch.floor;
        sum += sinr;
        squares += sinr * sinr;
        for (uint32_t each = branch.from; each < branch.to; ++each)
        {
            const auto& [index, share, alike, followed] = m_interferers[each];
            m_powers[index] = {};
            m_powers[index].wanted.fill(all[index].power);
            steps = all[index].transmission != m_transmission
                        ? windows
                        : steps; // it starts or ends meanwhile
            if (followed &&
                std::find(m_followed.begin(), m_followed.end(), index) == m_followed.end())
            {
                m_followed.push_back(index);
            }
        }
    }
    for (const uint32_t signal : m_followed)
    {
        const double beats = signals.GetChangeRateHz(signal) * m_payloadS / SIMD_WIDTH;
        steps = std::max(steps, STEPS_PER_BEAT * squares / (sum * sum) * beats);
    }
    steps = std::min(steps, symbols);
    const double perWindow = std::max(1.0, std::round(steps / windows));
    const uint32_t rounds = steps < windows ? std::ceil(steps) : windows * perWindow;

    // Each round is spread over the whole frame, so the first ones already tell of most failures.
    const double gapS = m_payloadS / SIMD_WIDTH;
    const double firstS =
        all[m_branches[0].signal].startS + m_shape.GetPreambleS() + gapS / rounds / 2;
    for (const uint32_t signal : m_followed)
    {
        signals.Follow(signal, firstS, gapS, gapS / rounds);
    }
    return {rounds, m_modem.coded ? static_cast<uint32_t>(perWindow) : 1};
}

DMIMO_KERNEL void
FieldReceiver::FindErrors(const FieldSignals& signals,
                          const LogTable& errorRates,
                          double intoS,
                          Eight& sinr,
                          Eight& errors)
{
    const auto& all = signals.GetSignals();
    const Floats timesS =
        Floats{0, 1, 2, 3, 4, 5, 6, 7} * static_cast<float>(m_payloadS / SIMD_WIDTH) +
        static_cast<float>(intoS);
    ToneSinrs<Floats> tones;
    for (Branch& branch : m_branches)
    {
        Interference<Floats, float> seen{Floats{} + branch.noise, m_noiseShare};
        for (uint32_t each = branch.from; each < branch.to; ++each)
        {
            const auto& [index, share, alike, followed] = m_interferers[each];
            Floats powers = SIMD_LOAD(&m_powers[index].wanted) + SIMD_LOAD(&m_powers[index].isi);
            if (all[index].transmission != m_transmission)
            {
                const auto fromS =
                    static_cast<float>(all[index].startS - all[branch.signal].startS);
                const auto toS = static_cast<float>(all[index].endS - all[branch.signal].startS);
                powers = (timesS >= fromS) & (timesS < toS) ? powers * share : Floats{};
            }
            seen.Add(powers, alike);
        }
        const Powers& stored = m_powers[branch.signal];
        const CopyPowers<Floats> own{SIMD_LOAD(&stored.wanted),
                                     SIMD_LOAD(&stored.tilt),
                                     SIMD_LOAD(&stored.isi)};
        seen.Add(own.isi, true);
        Eight penalties;
        SIMD_STORE(&penalties) = seen.strongest / seen.noise;
        m_penalties.ReadEight(penalties.data(), penalties.data());
        m_responses.capture.Add<Floats>(own,
                                        seen.strongest,
                                        seen.noise * SIMD_LOAD(&penalties),
                                        tones);
        for (size_t i = 0; m_usesPayload && i < SIMD_WIDTH; ++i)
        {
            branch.wantedSum += own.wanted[i];
            branch.floorSum += seen.noise[i] + m_noiseShare * seen.strongest[i];
        }
    }
    Floats sum;
    tones.Combine(sum);
    SIMD_STORE(&sinr) = sum;
    Eight rates;
    errorRates.ReadEight(sinr.data(), rates.data());
    SIMD_STORE(&errors) = SIMD_LOAD(&errors) + SIMD_LOAD(&rates);
}

DMIMO_KERNEL float
FieldReceiver::TakeHazards(Eight& errors, uint32_t pooled) const
{
    Eight hazards;
    SIMD_STORE(&hazards) = SIMD_LOAD(&errors) / static_cast<float>(pooled);
    SIMD_STORE(&errors) = Floats{};
    m_hazards.ReadEight(hazards.data(), hazards.data());
    return std::accumulate(hazards.begin(), hazards.end(), 0.0F);
}

FieldReceiver::Reception
FieldReceiver::Decode(FieldSignals& signals, const Settings& settings, FastRandom& random)
{
    const auto& all = signals.GetSignals();
    const auto [earliest, latest] = std::minmax_element(
        m_branches.begin(),
        m_branches.end(),
        [&](const auto& a, const auto& b) { return all[a.signal].startS < all[b.signal].startS; });
    const Ptr<const Emission> lead = all[latest->signal].lead->emission;
    Reception reception{
        {static_cast<uint32_t>(m_branches.size())},
        lead,
        m_transmission->GetStart().PlusSeconds(all[earliest->signal].startS),
        m_transmission->GetStart().PlusSeconds(all[latest->signal].startS + lead->plannedS)};

    const auto [rounds, pooled] = Follow(signals);
    const double stepS = m_payloadS / SIMD_WIDTH / rounds;
    const double stepSymbols = stepS * m_shape.symbolRateHz;
    const LogTable& errorRates = GetErrorRates(m_branches.size());
    Eight errors{}; // their rates in the present window, summed
    reception.sinr.resize(settings.wantsSinr ? rounds * SIMD_WIDTH : 0);
    double allowed = -std::log1p(-random.Uniform()); // the frame is lost when its hazards pass this
    for (uint32_t round = 0; round < rounds && (allowed >= 0 || settings.wantsSinr); ++round)
    {
        for (const uint32_t signal : m_followed)
        {
            signals.Step(signal, m_powers[signal]);
        }
        Eight sinr;
        FindErrors(signals,
                   errorRates,
                   m_shape.GetPreambleS() + (round + 0.5) * stepS,
                   sinr,
                   errors);
        if ((round + 1) % pooled == 0)
        {
            allowed -= pooled * stepSymbols * TakeHazards(errors, pooled);
        }
        for (size_t i = 0; settings.wantsSinr && i < SIMD_WIDTH; ++i)
        {
            reception.sinr[i * rounds + round] = {stepSymbols, sinr[i]};
        }
    }
    reception.decoded = allowed >= 0;
    if (reception.decoded)
    {
        Describe(signals, settings, reception);
    }
    return reception;
}

void
FieldReceiver::Describe(FieldSignals& signals, const Settings& settings, Reception& reception) const
{
    reception.truths.reserve(m_branches.size());
    reception.estimates.reserve(m_branches.size());
    for (const Branch& branch : m_branches)
    {
        const FieldSignals::Signal& signal = signals.GetSignals()[branch.signal];
        const auto [startS, offsetHz] = signals.GetMeans(branch.signal);
        reception.truths.push_back(
            {m_transmission->GetStart().PlusSeconds(signal.startS),
             m_usesPayload ? startS - signal.startS : branch.timingS,
             offsetHz,
             signals.GetPhaseRad(branch.signal, signal.startS + m_observedS / 2),
             m_usesPayload ? std::max(branch.wantedSum / branch.floorSum, 1e-30) : branch.sinr});
        const double powerW = branch.measuredSinr * branch.floor * settings.noiseW;
        reception.estimates.push_back(
            {signal.group->first->diversityChannel, {}, 0, 0, {}, powerW, branch.measuredSinr});
    }
}

std::vector<FieldReceiver::Reception>
FieldReceiver::Receive(FieldSignals& signals, const Settings& settings, FastRandom& random)
{
    // Groups whose strongest copies start too far apart to be combined are tried in turn.
    const auto& all = signals.GetSignals();
    std::vector<Reception> found;
    m_tried.clear();
    while (true)
    {
        const FieldSignals::Signal* anchor = nullptr;
        for (uint32_t i = 0; i < all.size() && all[i].transmission == m_transmission; ++i)
        {
            if ((!anchor || all[i].leadPower > anchor->leadPower) &&
                std::find(m_tried.begin(), m_tried.end(), all[i].group) == m_tried.end())
            {
                anchor = &all[i];
            }
        }
        if (!anchor)
        {
            return found;
        }
        m_tried.push_back(anchor->group);
        if (Detect(signals, *anchor, settings, random))
        {
            Reception reception = Decode(signals, settings, random);
            if (reception.decoded && !found.empty() && !found[0].decoded)
            {
                found.clear();
            }
            if (reception.decoded || found.empty())
            {
                found.push_back(std::move(reception));
            }
        }
    }
}

} // namespace ns3::dmimo::detail

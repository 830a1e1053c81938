// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-joint-receiver.h"

namespace ns3::dmimo::detail
{

namespace
{

constexpr double STEPS_PER_BEAT = 48;
constexpr double LEAST_STEP_SYMBOLS = 16;
constexpr double MOST_HAZARD = 50;

/// -ln(one in a million)
constexpr double HOPELESS_LOSS = 13.8;

/// A beating interferer under this share of a branch's mean floor counts by its mean power.
constexpr float MINOR_INTERFERER_SHARE = 0.1;

} // namespace

JointReceiver::JointReceiver(const Mode& mode)
    : m_shape(mode.GetShape()),
      m_penalties([&mode](double inr) { return mode.GetFloorW(1, inr); }, -20, 100)
{
}

const LogTable&
JointReceiver::GetHazards(uint32_t branches)
{
    const auto [found, isNew] = m_hazards.try_emplace(branches);
    if (isNew)
    {
        const auto hazard = [this, branches](double sinr) {
            return std::min(-std::log(m_mode->GetSuccessProbability({{1, sinr}}, branches)),
                            MOST_HAZARD);
        };
        found->second = {hazard, -4, 10};
    }
    return found->second;
}

void
JointReceiver::Prepare(const Joint& joint, Ptr<const Mode> mode)
{
    m_joint = &joint;
    m_mode = mode;
    m_payloadS = joint.GetFirst().plannedS - m_shape.GetPreambleS();
    m_observedS = mode->GetAccuracy(1, joint.GetFirst().frame->GetSize()).observedS;
    m_usesPayload = m_observedS > 2 * m_shape.GetPreambleS();
    const LogTable& hazards = GetHazards(1);
    m_leastSinr = 1.0 / 16;
    while (hazards(1.05 * m_leastSinr) * m_payloadS * m_shape.symbolRateHz > HOPELESS_LOSS)
    {
        m_leastSinr *= 1.05;
    }
}

double
JointReceiver::GetLeastSinr() const
{
    return m_leastSinr;
}

double
JointReceiver::EstimateSinr(JointSignals& signals) const
{
    const auto& all = signals.GetSignals();
    double sinr = 0;
    for (uint32_t first = 0, next = 0; first < all.size(); first = next)
    {
        float wanted = 0;
        float strongest = 0;
        float noise = 1;
        for (; next < all.size() && all[next].lane == all[first].lane; ++next)
        {
            float power = m_joint->IsSteady() ? signals.GetPeakPower(next) : all[next].power;
            for (float* place : {&wanted, &strongest})
            {
                if (power > *place && all[next].lead)
                {
                    std::swap(power, *place);
                }
            }
            noise += power;
        }
        sinr += m_joint->IsSteady() ? wanted : wanted / (noise * m_penalties(strongest / noise));
    }
    return sinr;
}

JointReceiver::Branch
JointReceiver::MakeBranch(JointSignals& signals, uint32_t wanted)
{
    const auto& all = signals.GetSignals();
    const Emission& own = *all[wanted].lane->first;
    const auto from = static_cast<uint32_t>(m_interferers.size());
    float floor = 1;
    for (uint32_t i = 0; i < all.size(); ++i)
    {
        const Emission& other = *all[i].lane->first;
        const float share = all[i].joint != m_joint ? other.slot.ShareIn(own.slot)
                            : &other == &own        ? 1
                                                    : 0;
        if (i != wanted && share > 0 && all[i].startS < all[wanted].endS &&
            all[i].endS > all[wanted].startS)
        {
            const bool alike =
                all[i].lead && share > 0.99 && other.modeSignature == own.modeSignature;
            m_interferers.push_back({i, share, alike, false});
            floor += share * all[i].power;
        }
    }
    for (uint32_t i = from; i < m_interferers.size(); ++i)
    {
        Interferer& each = m_interferers[i];
        const JointSignals::Signal& signal = all[each.signal];
        each.followed = signal.lead && (signal.joint->IsSteady() ||
                                        each.share * signal.power > MINOR_INTERFERER_SHARE * floor);
    }
    return {wanted, from, static_cast<uint32_t>(m_interferers.size())};
}

bool
JointReceiver::Detect(JointSignals& signals,
                      const JointSignals::Signal& anchor,
                      const Settings& settings,
                      FastRandom& random)
{
    const auto& all = signals.GetSignals();
    const double preambleS = m_shape.GetPreambleS();
    m_branches.clear();
    m_interferers.clear();
    const Joint::Lane* taken = nullptr;
    double energy = 0;
    for (uint32_t i = 0; i < all.size() && all[i].joint == m_joint; ++i)
    {
        const JointSignals::Signal& signal = all[i];
        if (signal.lane == taken || !signal.lead ||
            std::abs(signal.startS - anchor.startS) > m_shape.combiningWindowS ||
            std::abs(signal.offsetHz - settings.ownHz.value_or(signal.offsetHz)) >
                m_shape.frequencyToleranceHz)
        {
            continue;
        }
        taken = signal.lane;
        if (i == 0 || all[i - 1].lane != taken)
        {
            m_tried.push_back(taken);
        }
        Branch branch = MakeBranch(signals, i);
        const double middleS = signal.startS + preambleS / 2;
        const double wanted = signals.GetPower(i, middleS);
        branch.floor = 1;
        for (uint32_t each = branch.from; each < branch.to; ++each)
        {
            const auto& [index, share, alike, followed] = m_interferers[each];
            const double overlapS = std::min(all[index].endS, signal.startS + preambleS) -
                                    std::max(all[index].startS, signal.startS);
            const float power = followed ? signals.GetPower(index, middleS) : all[index].power;
            branch.floor += share * power * std::max(overlapS, 0.0) / preambleS;
        }
        branch.sinr = std::max(wanted / branch.floor, 1e-30);
        const double output =
            std::norm(std::sqrt(branch.sinr * m_shape.preambleSymbols) + random.ComplexNormal());
        if (output >= settings.branchThreshold)
        {
            energy += output;
            branch.measuredSinr = output / m_shape.preambleSymbols;
            m_branches.push_back(branch);
        }
    }
    return !m_branches.empty() && energy >= settings.detectionThreshold;
}

uint32_t
JointReceiver::Follow(JointSignals& signals)
{
    const auto& all = signals.GetSignals();
    const double mostSteps = m_payloadS * m_shape.symbolRateHz / LEAST_STEP_SYMBOLS;
    double steps = 1;
    m_followed.clear();
    m_powers.resize(all.size());
    for (const Branch& branch : m_branches)
    {
        m_followed.push_back(branch.signal);
        for (uint32_t each = branch.from; each < branch.to; ++each)
        {
            const auto& [index, share, alike, followed] = m_interferers[each];
            m_powers[index].fill(all[index].power);
            steps = all[index].joint != m_joint ? mostSteps : steps; // it starts or ends meanwhile
            if (followed &&
                std::find(m_followed.begin(), m_followed.end(), index) == m_followed.end())
            {
                m_followed.push_back(index);
            }
        }
    }
    for (auto signal = m_followed.begin(); signal != m_followed.end() && steps < mostSteps;
         ++signal)
    {
        steps = std::max(steps, STEPS_PER_BEAT * signals.GetChangeRateHz(*signal) * m_payloadS);
    }
    const auto rounds = static_cast<uint32_t>(std::ceil(std::min(steps, mostSteps) / LANES));

    // Each round is spread over the whole frame, so the first ones already tell of most failures.
    const double gapS = m_payloadS / LANES;
    const double firstS =
        all[m_branches[0].signal].startS + m_shape.GetPreambleS() + gapS / rounds / 2;
    for (const uint32_t signal : m_followed)
    {
        signals.Follow(signal, firstS, gapS, gapS / rounds);
    }
    return rounds;
}

void
JointReceiver::AddSinr(JointSignals& signals,
                       Branch& branch,
                       double intoS,
                       double gapS,
                       Eight& sinr)
{
    const auto& all = signals.GetSignals();
    Eight noise;
    noise.fill(1);
    Eight strongest{};
    for (uint32_t each = branch.from; each < branch.to; ++each)
    {
        const auto& [index, share, alike, followed] = m_interferers[each];
        Eight powers = m_powers[index];
        for (size_t i = 0; all[index].joint != m_joint && i < powers.size(); ++i)
        {
            const double timeS = all[branch.signal].startS + intoS + i * gapS;
            powers[i] *= timeS >= all[index].startS && timeS < all[index].endS ? share : 0;
        }
        for (size_t i = 0; i < powers.size(); ++i)
        {
            const float own = alike ? powers[i] : 0;
            noise[i] += powers[i] - own + std::min(own, strongest[i]);
            strongest[i] = std::max(own, strongest[i]);
        }
    }
    const Eight& wanted = m_powers[branch.signal];
    Eight penalties;
    for (size_t i = 0; i < LANES; ++i)
    {
        penalties[i] = strongest[i] / noise[i];
    }
    m_penalties.ReadEight(penalties.data(), penalties.data());
    for (size_t i = 0; i < LANES; ++i)
    {
        penalties[i] = wanted[i] / (noise[i] * penalties[i]);
    }
    for (size_t i = 0; i < LANES; ++i)
    {
        sinr[i] += penalties[i];
    }
    for (size_t i = 0; m_usesPayload && i < LANES; ++i)
    {
        branch.wantedSum += wanted[i];
        branch.floorSum += noise[i] + strongest[i];
    }
}

JointReceiver::Reception
JointReceiver::Decode(JointSignals& signals, const Settings& settings, FastRandom& random)
{
    const auto& all = signals.GetSignals();
    const auto [earliest, latest] = std::minmax_element(
        m_branches.begin(),
        m_branches.end(),
        [&](const auto& a, const auto& b) { return all[a.signal].startS < all[b.signal].startS; });
    const Ptr<const Emission> lead = all[latest->signal].lead->emission;
    Reception reception{
        lead,
        m_joint->GetStart().PlusSeconds(all[earliest->signal].startS),
        m_joint->GetStart().PlusSeconds(all[latest->signal].startS + lead->plannedS),
        static_cast<uint32_t>(m_branches.size()),
        false};

    const uint32_t rounds = Follow(signals);
    const double gapS = m_payloadS / LANES;
    const double stepSymbols = gapS / rounds * m_shape.symbolRateHz;
    const LogTable& hazards = GetHazards(m_branches.size());
    reception.sinr.resize(settings.wantsSinr ? rounds * LANES : 0);
    double allowed = -std::log1p(-random.Uniform()); // the frame is lost when its hazards pass this
    for (uint32_t round = 0; round < rounds && (allowed >= 0 || settings.wantsSinr); ++round)
    {
        for (const uint32_t signal : m_followed)
        {
            signals.Step(signal, m_powers[signal]);
        }
        Eight sinr{};
        for (Branch& branch : m_branches)
        {
            AddSinr(signals,
                    branch,
                    m_shape.GetPreambleS() + (round + 0.5) * gapS / rounds,
                    gapS,
                    sinr);
        }
        Eight losses;
        hazards.ReadEight(sinr.data(), losses.data());
        for (size_t i = 0; i < sinr.size(); ++i)
        {
            allowed -= stepSymbols * losses[i];
            if (settings.wantsSinr)
            {
                reception.sinr[i * rounds + round] = {stepSymbols, sinr[i]};
            }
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
JointReceiver::Describe(JointSignals& signals, const Settings& settings, Reception& reception) const
{
    reception.truths.reserve(m_branches.size());
    reception.estimates.reserve(m_branches.size());
    for (const Branch& branch : m_branches)
    {
        const JointSignals::Signal& signal = signals.GetSignals()[branch.signal];
        const auto [startS, offsetHz] = signals.GetMeans(branch.signal);
        reception.truths.push_back(
            {m_joint->GetStart().PlusSeconds(signal.startS),
             startS - signal.startS,
             offsetHz,
             signals.GetPhaseRad(branch.signal, signal.startS + m_observedS / 2),
             m_usesPayload ? std::max(branch.wantedSum / branch.floorSum, 1e-30) : branch.sinr});
        const double powerW = branch.measuredSinr * branch.floor * settings.noiseW;
        reception.estimates.push_back(
            {signal.lane->first->diversityChannel, {}, 0, 0, {}, powerW, branch.measuredSinr});
    }
}

std::optional<JointReceiver::Reception>
JointReceiver::Receive(JointSignals& signals, const Settings& settings, FastRandom& random)
{
    // Lanes whose strongest copies start too far apart to be combined are tried in turn.
    const auto& all = signals.GetSignals();
    std::optional<Reception> best;
    m_tried.clear();
    while (!best || !best->decoded)
    {
        const JointSignals::Signal* anchor = nullptr;
        for (uint32_t i = 0; i < all.size() && all[i].joint == m_joint; ++i)
        {
            if ((!anchor || all[i].leadPower > anchor->leadPower) &&
                std::find(m_tried.begin(), m_tried.end(), all[i].lane) == m_tried.end())
            {
                anchor = &all[i];
            }
        }
        if (!anchor)
        {
            break;
        }
        m_tried.push_back(anchor->lane);
        if (Detect(signals, *anchor, settings, random))
        {
            Reception reception = Decode(signals, settings, random);
            best = !best || reception.decoded ? std::move(reception) : std::move(*best);
        }
    }
    return best;
}

} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

// One-bit, R2BF and M2BF steering, from section IV of Gencel, Rasekh and Madhow, "Distributed
// Base Station". Senders perturb their phases at random and keep what made the beam
// stronger.

#include "ns3/dmimo-steering-algorithm.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/log.h"

#include <algorithm>
#include <deque>
#include <numeric>
#include <optional>

namespace ns3::dmimo::detail
{

NS_LOG_COMPONENT_DEFINE("DmimoPerturbationSteering");

namespace
{

constexpr double DEGREE = TWO_PI / 360;
constexpr double STEP_UNIT_RAD = TWO_PI / 72000;

/// The latest received signal strengths. A trial is a success if it beats the best of them.
class StrengthMemory
{
  public:
    /// A length of 0 adapts.
    explicit StrengthMemory(uint32_t length)
        : m_adapts(length == 0),
          m_length(m_adapts ? FIRST_LENGTH : length)
    {
    }

    double GetBest() const
    {
        const auto end = m_past.begin() + std::min<size_t>(m_length, m_past.size());
        return m_past.empty() ? 0 : *std::max_element(m_past.begin(), end);
    }

    /// @return the strengths' standard deviation from trial to trial, over their size; 0 at first
    double GetScatter() const
    {
        return std::sqrt(m_scatterVar);
    }

    void Add(double strength)
    {
        m_failures = strength > GetBest() ? 0 : m_failures + 1;
        if (!m_past.empty() && strength > 0)
        {
            const double change = 2 * (strength - m_past.front()) / (strength + m_past.front());
            m_changes = std::min(m_changes + 1, SCATTER_CYCLES);
            m_scatterVar += (change * change / 2 - m_scatterVar) / m_changes;
        }
        m_past.push_front(strength);
        m_past.resize(std::min<size_t>(m_past.size(), m_adapts ? MAX_LENGTH : m_length));
        if (m_adapts && m_failures == m_length && m_past.size() >= m_length)
        {
            Adapt();
        }
    }

  private:
    static constexpr uint32_t MIN_LENGTH = 3;
    static constexpr uint32_t FIRST_LENGTH = 4;
    static constexpr uint32_t MAX_LENGTH = 64;
    static constexpr uint32_t SCATTER_CYCLES = 8;

    /// Called when the best strength expires unbeaten. If the strengths have been falling since,
    /// the phases are drifting and the memory is too long. If not, a longer one rejects more noise.
    void Adapt()
    {
        const uint32_t half = m_length / 2;
        const auto middle = m_past.begin() + half;
        const double fall = std::accumulate(middle, middle + half, 0.0) -
                            std::accumulate(m_past.begin(), middle, 0.0);
        const double standardError = std::sqrt(2.0 * half) * GetScatter() * m_past.front();
        m_length = fall > standardError / 2 ? std::max(MIN_LENGTH, m_length * 3 / 5)
                                            : std::min(MAX_LENGTH, m_length + 1);
        m_failures = MAX_LENGTH + 1;
    }

    const bool m_adapts;
    uint32_t m_length;
    std::deque<double> m_past; ///< the latest first
    uint64_t m_failures{0};    ///< in a row
    uint32_t m_changes{0};
    double m_scatterVar{0};
};

/// The feedback is two 16-bit numbers: a code for the last trial's outcome, and the next step size.
class PerturbationSteering : public SteeringAlgorithm
{
  public:
    uint32_t GetFeedbackBytes() const override
    {
        return 4;
    }

    void Start(const SteeringSetup& setup) override
    {
        m_setup = setup;
        m_phaseRad = setup.phaseRad;
        m_memory = std::make_unique<StrengthMemory>(setup.memory);
    }

    Feedback MakeFeedback(uint32_t cycle, const Pilot& pilot) override
    {
        const double strength = std::sqrt(GetMeanPower(pilot));
        const double rise = strength - m_memory->GetBest();
        m_memory->Add(strength);
        const auto [code, stepRad] = Rate(strength, rise);
        NS_LOG_DEBUG("Cycle " << cycle << ": strength " << strength << ", code " << +code
                              << ", next step " << stepRad << " rad");
        const uint16_t step = std::lround(stepRad / STEP_UNIT_RAD);
        return {0, code, static_cast<uint8_t>(step >> 8), static_cast<uint8_t>(step)};
    }

    Weights GetWeights(uint32_t cycle, double uniform) override
    {
        m_reversed = m_repeat < 0;
        m_trialRad = m_repeat != 0 ? m_repeat * m_trialRad : DrawPerturbation(uniform) * m_stepRad;
        m_repeat = 0;
        m_tried = cycle;
        return {std::polar(1.0, m_phaseRad + m_trialRad)};
    }

    void TakeFeedback(uint32_t cycle, const Feedback& feedback) override
    {
        m_stepRad = (feedback[2] << 8 | feedback[3]) * STEP_UNIT_RAD;
        if (m_tried == cycle)
        {
            m_tried.reset();
            if (EndTrial(feedback[1]))
            {
                m_phaseRad = CyclesToRad((m_phaseRad + m_trialRad) / TWO_PI);
            }
        }
    }

  protected:
    SteeringSetup m_setup;
    std::unique_ptr<StrengthMemory> m_memory;
    int m_repeat{0};        ///< If not 0, the next perturbation is the last one times this.
    bool m_reversed{false}; ///< The last perturbation was the reverse of the one before.

  private:
    /// @return the code and the next step size, given a strength and its rise over the best so far
    virtual std::pair<uint8_t, double> Rate(double strength, double rise) = 0;

    /// @return a perturbation as a fraction of the step size
    virtual double DrawPerturbation(double uniform) const
    {
        return 2 * uniform - 1;
    }

    /// @return whether to keep the perturbation that got this code
    virtual bool EndTrial(uint8_t code)
    {
        return code > 0;
    }

    double m_phaseRad{0};
    double m_stepRad{0};
    double m_trialRad{0};
    std::optional<uint32_t> m_tried; ///< The cycle of a trial that awaits its feedback.
};

/// Equations 6 and 7.
class OneBitSteering : public PerturbationSteering
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::OneBitSteering")
                                .SetParent<SteeringAlgorithm>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<OneBitSteering>();
        return tid;
    }

  private:
    std::pair<uint8_t, double> Rate(double /* strength */, double rise) override
    {
        // A step d costs d^2 / 2 of the strength on average, for any number of senders. The climb
        // is about fastest when that is half the scatter from which the best trial is picked.
        const double scatter = m_memory->GetScatter();
        const double adapted =
            scatter > 0 ? std::clamp(std::sqrt(scatter), 0.25 * DEGREE, 45 * DEGREE) : 15 * DEGREE;
        return {rise > 0, m_setup.stepRad > 0 ? m_setup.stepRad : adapted};
    }

    double DrawPerturbation(double uniform) const override
    {
        return uniform < 0.5 ? -1 : 1;
    }
};

/// Equation 9, with the larger steps far from the maximum.
class R2bfSteering : public PerturbationSteering
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::R2bfSteering")
                                .SetParent<SteeringAlgorithm>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<R2bfSteering>();
        return tid;
    }

    void Start(const SteeringSetup& setup) override
    {
        NS_ABORT_MSG_IF(setup.isReceiver && setup.beamAmplitude == 0,
                        "R2BF needs the beamforming MAC, with "
                        "ns3::dmimo::BeamformMac::BeamPowerDbm at the receiver");
        PerturbationSteering::Start(setup);
    }

  private:
    std::pair<uint8_t, double> Rate(double strength, double rise) override
    {
        const double share = strength / m_setup.beamAmplitude;
        m_stage = rise <= 0 ? m_stage : share < 0.3 ? 1 : share < 0.8 ? 2 : 3;
        return {rise > 0 ? m_stage : 0, (m_stage == 1 ? 25 : m_stage == 2 ? 10 : 5) * DEGREE};
    }

    uint8_t m_stage{1};
};

/// Equations 10 and 11. The lower threshold of equation 10 is negative.
class M2bfSteering : public PerturbationSteering
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::M2bfSteering")
                                .SetParent<SteeringAlgorithm>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<M2bfSteering>();
        return tid;
    }

    void Start(const SteeringSetup& setup) override
    {
        NS_ABORT_MSG_IF(setup.isReceiver && setup.senderAmplitude == 0,
                        "M2BF needs the beamforming MAC, with "
                        "ns3::dmimo::BeamformMac::MemberPowerDbm at the receiver");
        PerturbationSteering::Start(setup);
    }

  private:
    std::pair<uint8_t, double> Rate(double /* strength */, double rise) override
    {
        // The paper gives neither the rate of the decay nor an end. A beam that is to follow drift
        // and newcomers needs one.
        m_decayedRad = std::max(m_decayedRad * std::exp(-1.0 / 300), 5 * DEGREE);
        const double threshold = 0.8 * m_setup.senderAmplitude;
        return {rise >= threshold ? 3 : rise >= 0 ? 2 : rise > -threshold ? 1 : 0, m_decayedRad};
    }

    bool EndTrial(uint8_t code) override
    {
        // Reversing a reversal would only repeat a trial that has failed.
        m_repeat = code == 3 ? 1 : code == 0 && !m_reversed ? -1 : 0;
        return code >= 2;
    }

    double m_decayedRad{45 * DEGREE};
};

NS_OBJECT_ENSURE_REGISTERED(OneBitSteering);
NS_OBJECT_ENSURE_REGISTERED(R2bfSteering);
NS_OBJECT_ENSURE_REGISTERED(M2bfSteering);

} // namespace

} // namespace ns3::dmimo::detail

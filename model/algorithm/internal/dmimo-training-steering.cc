// SPDX-License-Identifier: GPL-2.0-or-later

// SDDB and DOST steering, from section IV of Gencel, Rasekh and Madhow, "Distributed Base
// Station". Each sender transmits its own training sequence, and estimates its channel by
// correlating the receiver's quantized readings with that sequence (equation 5).

#include "ns3/dmimo-quantizer.h"
#include "ns3/dmimo-steering-algorithm.h"
#include "ns3/dmimo-units.h"

#include <algorithm>
#include <numeric>
#include <optional>

namespace ns3::dmimo::detail
{
namespace
{

/// The feedback is the reading's I and Q in a byte each, then their resolution in bits, in 16 bits.
class TrainingSteering : public SteeringAlgorithm
{
  public:
    uint32_t GetFeedbackBytes() const override
    {
        return 4;
    }

    bool UsesTrainingPilot() const override
    {
        return true;
    }

    void Start(const SteeringSetup& setup) override
    {
        m_setup = setup;
        m_terms.resize(GetTermCount());
        m_beam = std::polar(1.0, setup.phaseRad);
    }

    Feedback MakeFeedback(uint32_t /* cycle */, const Pilot& pilot) override
    {
        // The quantizer's uniform levels follow the received power.
        const std::complex<double> mean =
            std::accumulate(pilot.begin(), pilot.end(), std::complex<double>()) /
            static_cast<double>(pilot.size());
        m_count = std::min(m_count + 1, 256U);
        m_power += (std::norm(mean) - m_power) / m_count;
        const uint8_t bits = m_setup.feedbackBits / 2;
        const Quantizer quantizer(bits, std::sqrt(m_power / 2));
        return {static_cast<uint8_t>(quantizer.Encode(mean.real())),
                static_cast<uint8_t>(quantizer.Encode(mean.imag())),
                0,
                bits};
    }

    Weights GetWeights(uint32_t cycle, double /* uniform */) override
    {
        m_tried = cycle;
        return {m_beam, GetTraining(cycle)};
    }

    void TakeFeedback(uint32_t cycle, const Feedback& feedback) override
    {
        if (m_tried != cycle || GetTraining(cycle) == 0.0)
        {
            return; // the reading of one round earlier stands in
        }
        const double middle = ((1 << std::min<int>(feedback[3], 8)) - 1) / 2.0;
        const std::complex<double> reading(feedback[0] - middle, feedback[1] - middle);
        std::complex<double>& term = m_terms[cycle % m_terms.size()];
        m_channel -= term;
        term = std::conj(GetTraining(cycle)) * reading;
        m_channel += term;
        m_beam = std::abs(m_channel) > 1e-6 ? std::conj(m_channel) / std::abs(m_channel) : m_beam;
    }

  protected:
    SteeringSetup m_setup;

  private:
    /// @return this sender's training symbol in a cycle
    virtual std::complex<double> GetTraining(uint32_t cycle) const = 0;
    /// @return in how many cycles of a round this sender trains
    virtual size_t GetTermCount() const = 0;

    uint32_t m_count{0};
    double m_power{0};
    std::vector<std::complex<double>> m_terms;
    std::complex<double> m_channel; ///< The sum of the terms.
    std::complex<double> m_beam;
    std::optional<uint32_t> m_tried;
};

/// The senders train one at a time.
class SddbSteering : public TrainingSteering
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::SddbSteering")
                                .SetParent<SteeringAlgorithm>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<SddbSteering>();
        return tid;
    }

  private:
    std::complex<double> GetTraining(uint32_t cycle) const override
    {
        return cycle % m_setup.trainingLength == m_setup.index ? 1 : 0;
    }

    size_t GetTermCount() const override
    {
        return 1;
    }
};

/// All senders train at once, each with its own column of the DFT matrix.
class DostSteering : public TrainingSteering
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::DostSteering")
                                .SetParent<SteeringAlgorithm>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<DostSteering>();
        return tid;
    }

  private:
    std::complex<double> GetTraining(uint32_t cycle) const override
    {
        const uint64_t length = m_setup.trainingLength;
        return std::polar(1.0, -TWO_PI * (cycle % length * m_setup.index % length) / length);
    }

    size_t GetTermCount() const override
    {
        return m_setup.trainingLength;
    }
};

NS_OBJECT_ENSURE_REGISTERED(SddbSteering);
NS_OBJECT_ENSURE_REGISTERED(DostSteering);

} // namespace
} // namespace ns3::dmimo::detail

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_STEERING_ALGORITHM_H
#define DMIMO_STEERING_ALGORITHM_H

#include "ns3/object.h"

#include <complex>
#include <cstdint>
#include <vector>

namespace ns3::dmimo
{

/// What a radio tells its steering algorithm before the first cycle.
struct SteeringSetup
{
    bool isReceiver{false}; ///< Whether this radio makes the feedback or steers by it.

    // Set at a sender. The index and the training length are 0 on amplify-forward relays, and the
    // MAC checks that the index is the smaller only if UsesTrainingPilot().
    double phaseRad{0};         ///< A random phase, for the beam until something has been learned.
    uint32_t index{0};          ///< `BeamformMac::Index`: this sender's number, from 0.
    uint32_t trainingLength{0}; ///< `BeamformMac::TrainingLength`: at least the number of senders.

    // Meant for the receiver. Each is 0 unless the user has set its attribute.
    double stepRad{0};         ///< `SteeredMac::StepDeg`, in radians.
    uint32_t memory{0};        ///< `SteeredMac::Memory`.
    double senderAmplitude{0}; ///< `BeamformMac::MemberPowerDbm` as an amplitude, in sqrt(W).
    double beamAmplitude{0};   ///< `BeamformMac::BeamPowerDbm` as an amplitude, in sqrt(W).

    uint32_t feedbackBits{2}; ///< `BeamformMac::FeedbackBits`.
};

/**
 * Aligns the phases of a cluster's senders at a receiver, by feedback that is the same for all.
 *
 * Every radio of a link has its own instance. In each cycle the senders transmit a pilot with the
 * weights from GetWeights(). The receiver measures the sum and calls MakeFeedback(). Those bytes
 * travel in the next feedback frame, and each sender that decodes it calls TakeFeedback(). The MAC
 * has already removed the oscillators' offsets, so a weight only has to undo the channel's phase.
 *
 * The attribute `ns3::dmimo::SteeredMac::SteeringAlgorithm` selects a subclass by its TypeId.
 */
class SteeringAlgorithm : public Object
{
  public:
    /// The bytes that the receiver sends back. Their meaning is the algorithm's own.
    using Feedback = std::vector<uint8_t>;
    /// The complex amplitudes of a pilot's consecutive segments, in sqrt(W), with their noise.
    using Pilot = std::vector<std::complex<double>>;

    /// The factors by which a sender multiplies its signal. Their magnitudes are at most 1.
    struct Weights
    {
        std::complex<double> beam;        ///< For the beam's pilot and the data.
        std::complex<double> training{0}; ///< For the training pilot, if any. Zero sends none.
    };

    /// The largest value of GetFeedbackBytes().
    static constexpr uint32_t MAX_FEEDBACK_BYTES = 255;

    /// @return the TypeId that every steering algorithm names as its parent
    static TypeId GetTypeId();

    /// @return the mean power of a pilot's segments in W, which a Doppler shift cannot cancel
    static double GetMeanPower(const Pilot& pilot);

    /// @return the size of the feedback, which is constant. The MAC may ask before Start().
    virtual uint32_t GetFeedbackBytes() const = 0;

    /**
     * Say whether the receiver measures a training pilot, which has weights of its own, instead of
     * the beam's pilot. Amplify-forward relays cannot send one. The MAC may ask before Start().
     * @return false unless overridden
     */
    virtual bool UsesTrainingPilot() const;

    /// Prepare for the first cycle. The MAC calls this once, when the simulation starts.
    virtual void Start(const SteeringSetup& setup);

    /**
     * At the receiver, turn the pilot of a cycle into feedback.
     * @return GetFeedbackBytes() bytes, or none if there is nothing to say
     */
    virtual Feedback MakeFeedback(uint32_t cycle, const Pilot& pilot) = 0;

    /**
     * At a sender, choose the weights for a cycle. A sender that is off or has lost its carrier
     * lock skips cycles.
     * @param cycle the cycle's number, which is the same on all radios
     * @param uniform a fresh random number in [0, 1), from the MAC's stream
     */
    virtual Weights GetWeights(uint32_t cycle, double uniform) = 0;

    /**
     * At a sender, learn from the feedback on a cycle. Feedback can be lost, and can refer to a
     * cycle that this sender skipped, so compare `cycle` with that of the last trial.
     * @param cycle the cycle whose pilot the receiver measured
     * @param feedback always GetFeedbackBytes() bytes
     */
    virtual void TakeFeedback(uint32_t cycle, const Feedback& feedback) = 0;

    /**
     * Fix the streams of any random variables that the algorithm has of its own.
     * @return the number of streams used, which is 0 unless overridden
     */
    virtual int64_t AssignStreams(int64_t stream);
};

} // namespace ns3::dmimo

#endif // DMIMO_STEERING_ALGORITHM_H

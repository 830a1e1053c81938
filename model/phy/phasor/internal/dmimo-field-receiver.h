// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FIELD_RECEIVER_H
#define DMIMO_FIELD_RECEIVER_H

#include "ns3/dmimo-field-signals.h"
#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-phasor-estimates.h"

#include <map>
#include <optional>

namespace ns3::dmimo::detail
{

/// Decides, by the reception rules, what a radio makes of a joint transmission in one mode.
class FieldReceiver
{
  public:
    /// What differs between radios.
    struct Settings
    {
        double noiseW;
        DetectionThresholds thresholds;
        std::optional<double> ownHz; ///< the radio's carrier offset, if it can matter
        bool wantsSinr;
        /// For each sender group, the interference that is not among the signals.
        const std::vector<double>& backgroundW;
    };

    /// A frame that was noticed, and when.
    struct Reception : PhasorReception
    {
        Ptr<const Emission> lead;
        Instant start; ///< The start of the earliest branch.
        Instant end;   ///< The end of the latest branch.
    };

    explicit FieldReceiver(const ModemMode& mode);

    /// Start on a joint transmission, whose signals must come first, and count from its start.
    void Prepare(const JointTransmission& transmission, const Mode& mode);

    /// @return how far from the strongest path another can still add to it
    double GetReachS() const;

    /// @return the SINR under which less than one frame in a million arrives
    double GetLeastSinr() const;

    /// @return the SINR of the mean powers, summed over the groups; of a steady one, the most SNR
    double EstimateSinr(FieldSignals& signals) const;

    /// @return the copies that decode, or else the first that was noticed
    std::vector<Reception> Receive(FieldSignals& signals,
                                   const Settings& settings,
                                   FastRandom& random);

  private:
    struct Interferer
    {
        uint32_t signal;
        float share;
        bool alike;
        bool followed;
    };

    struct Branch
    {
        uint32_t signal;
        uint32_t from; ///< in m_interferers
        uint32_t to;
        float noise; ///< with the background
        double timingS{0};
        double sinr{0}; ///< over the preamble
        double measuredSinr{0};
        double floor{0};
        double wantedSum{0}; ///< over the steps so far
        double floorSum{0};
    };

    const LogTable& GetErrorRates(uint32_t branches);

    /// Measure the branches that start near a signal. @return whether the frame is noticed
    bool Detect(FieldSignals& signals,
                const FieldSignals::Signal& anchor,
                const Settings& settings,
                FastRandom& random);
    Branch MakeBranch(FieldSignals& signals, uint32_t wanted, const Settings& settings);
    void MeasurePreamble(FieldSignals& signals, Branch& branch);

    /// How the signals are stepped through each eighth of the frame.
    struct Pace
    {
        uint32_t rounds;
        uint32_t pooled; ///< rounds whose channel errors the decoder averages
    };

    /// Start to follow all signals through the frame.
    Pace Follow(FieldSignals& signals);

    /// Find the SINR in each eighth of the frame, `intoS` on, and add its rate of channel errors.
    void FindErrors(const FieldSignals& signals,
                    const LogTable& errorRates,
                    double intoS,
                    Eight& sinr,
                    Eight& errors);

    /// Clear a window's errors. @return the hazards per symbol that they cause, summed
    float TakeHazards(Eight& errors, uint32_t pooled) const;
    Reception Decode(FieldSignals& signals, const Settings& settings, FastRandom& random);
    void Describe(FieldSignals& signals, const Settings& settings, Reception& reception) const;

    ModeShape m_shape;
    Responses m_responses;
    float m_noiseShare;
    ModemSettings m_modem;
    LogTable m_penalties;                      ///< by an interferer's power over the noise
    LogTable m_hazards;                        ///< per symbol, by the rate of channel errors
    std::map<uint32_t, LogTable> m_errorRates; ///< for a number of branches, by SINR

    const JointTransmission* m_transmission{nullptr};
    double m_payloadS{0};
    double m_observedS{0};
    bool m_usesPayload{false}; ///< whether estimates come from more than the preamble
    double m_leastSinr{0};

    std::vector<Branch> m_branches;
    std::vector<Interferer> m_interferers;
    std::vector<const JointTransmission::SenderGroup*> m_tried;
    std::vector<uint32_t> m_followed;
    std::vector<Powers> m_powers; ///< by signal, at the present step
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_FIELD_RECEIVER_H

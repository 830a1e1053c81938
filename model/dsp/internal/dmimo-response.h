// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RESPONSE_H
#define DMIMO_RESPONSE_H

// How a narrowband receiver responds to late copies of its frame and to another frame.

#include <algorithm>
#include <cmath>
#include <complex>

namespace ns3::dmimo::detail
{

/// What becomes of a copy of the wanted frame, as shares of its amplitude.
template <typename T>
struct CopyShares
{
    T wanted;
    T crosstalk;  ///< Onto the neighbouring symbols. Its sign is that of the delay.
    T spillPower; ///< The share of the power that adds to no other copy's, and interferes.
};

/// Copies of the wanted frame at one moment. Their shares add as amplitudes.
struct CopySum
{
    std::complex<double> wanted;
    std::complex<double> crosstalk;
    double spillPower{0};

    void Add(std::complex<double> amplitude, const CopyShares<double>& shares)
    {
        wanted += amplitude * shares.wanted;
        crosstalk += amplitude * shares.crosstalk;
        spillPower += std::norm(amplitude) * shares.spillPower;
    }

    /// @return the intersymbol interference (ISI), which does the harm of another frame
    double GetIsiPower() const
    {
        return std::norm(crosstalk) + spillPower;
    }
};

/**
 * A receiver's response to a copy that arrives a time t after the timing that it has acquired.
 * With bump(x) = max(1 - x^2, 0)^2, the copy's shares are
 *
 *     wanted    = bump(t / wantedWidth)
 *     crosstalk = slope t bump(t / crosstalkWidth)
 *     spill     = (1 - bump(t / spillWidth))^2 + (beatMemory f)^2
 *
 * where f is its carrier's offset from the strongest copy's. So a copy in time adds fully, and a
 * very late one is just another frame. Times are in any one unit, and f is in its inverse.
 */
struct DelayResponse
{
    /// The value of ModemMode's DelayToleranceSymbols that stands for the measured response.
    static constexpr double MEASURED_TOLERANCE = 0.25;

    float wantedWidth;
    float slope;
    float crosstalkWidth;
    float spillWidth;
    float beatMemory; ///< A receiver that tracks the carrier cannot follow it through a null.
    float reach;      ///< Copies that are further than this from the strongest only interfere.

    /// @return the response of an ideal receiver, for which all copies within `reach` add fully
    static DelayResponse Ideal(float reach)
    {
        return {INFINITY, 0, INFINITY, INFINITY, 0, reach};
    }

    /// `T` is a number or a SIMD vector.
    template <typename T>
    [[gnu::always_inline]] void Weigh(const T& late, const T& offset, CopyShares<T>& shares) const
    {
        T crosstalk;
        T kept;
        Bump(late * (1 / wantedWidth), shares.wanted);
        Bump(late * (1 / crosstalkWidth), crosstalk);
        Bump(late * (1 / spillWidth), kept);
        shares.crosstalk = slope * late * crosstalk;
        shares.spillPower = (1 - kept) * (1 - kept) + beatMemory * offset * beatMemory * offset;
    }

    /**
     * Return how long after the strongest copy the receiver acquires the frame: the group delay of
     * the copies' sum, which leaves the least crosstalk. It depends on their phases.
     *
     * @param preamble the copies in the preamble's middle, weighed from the strongest one's time
     */
    double GetTiming(const CopySum& preamble) const
    {
        const double along = 2 * (preamble.crosstalk * std::conj(preamble.wanted)).real();
        const double excess = std::norm(preamble.wanted) - std::norm(preamble.crosstalk);
        const double most = wantedWidth / 2;
        return along == 0 ? 0 : std::clamp(std::atan2(along, excess) / (2 * slope), -most, most);
    }

  private:
    template <typename T>
    [[gnu::always_inline]] static void Bump(const T& x, T& bump)
    {
        const T parabola = 1 - x * x;
        bump = parabola > 0 ? parabola * parabola : T{};
    }
};

/**
 * A frame of the same mode has a constant envelope. It does little harm to a signal that is clearly
 * stronger, and leaves nothing of one that is not, so losses set in more steeply than with noise.
 */
struct CaptureResponse
{
    float ratio{0};     ///< A signal must exceed the interferer by this factor, even without noise.
    float threshold{1}; ///< The SNR at which the effective noise of Mode::GetFloorW() was measured.

    /// Find the SNR that would cause as many errors. `T` is a number or a SIMD vector.
    template <typename T>
    [[gnu::always_inline]] void FindSinr(const T& wanted,
                                         const T& interferer,
                                         const T& floor,
                                         T& sinr) const
    {
        const T margin = wanted - ratio * interferer;
        const T rest = floor - ratio / threshold * interferer;
        sinr = (margin > 0 ? margin : T{}) / (rest > 0.01F * floor ? rest : 0.01F * floor);
    }
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RESPONSE_H

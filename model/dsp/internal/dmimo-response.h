// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_RESPONSE_H
#define DMIMO_RESPONSE_H

// How a narrowband receiver responds to late copies of its frame and to another frame.

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

namespace ns3::dmimo::detail
{

/// What becomes of a copy of the wanted frame, as shares of its amplitude.
template <typename T>
struct CopyShares
{
    T wanted;
    T crosstalk;  ///< See CopyPowers. Its sign is that of the delay.
    T spillPower; ///< The share of the power that adds to no other copy's, and interferes.
};

/**
 * The powers that the copies of a frame give together. `T` is a number or a SIMD vector.
 *
 * A coherent receiver sees their crosstalk as intersymbol interference (ISI). For one that compares
 * two tones, the crosstalk instead strengthens one tone and weakens the other.
 */
template <typename T>
struct CopyPowers
{
    T wanted;
    T tilt; ///< What one tone has more than `wanted`, and the other less.
    T isi;  ///< It does the harm of another frame.

    /// Take the real and imaginary parts of the wanted sum, and then of the crosstalk's.
    template <typename Scalar>
    [[gnu::always_inline]] void Set(const std::array<T, 4>& sums, Scalar spillPower, bool tones)
    {
        const T crosstalk = sums[2] * sums[2] + sums[3] * sums[3];
        wanted = sums[0] * sums[0] + sums[1] * sums[1] + (tones ? crosstalk : T{});
        tilt = tones ? 2 * (sums[3] * sums[0] - sums[2] * sums[1]) : T{};
        isi = spillPower + (tones ? T{} : crosstalk);
    }
};

/// The SINRs of the two tones, summed over the diversity branches.
template <typename T>
struct ToneSinrs
{
    T low{};
    T high{};

    /// Find the SINR with the same mean error rate, which falls as exp(-SINR / 2).
    [[gnu::always_inline]] void Combine(T& sinr) const
    {
        constexpr float TWO_LN_2 = 1.386F;
        const T mean = 0.5F * (low + high);
        const T most = (low < high ? low : high) + TWO_LN_2;
        sinr = mean < most ? mean : most;
    }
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

    CopyPowers<double> GetPowers(bool tones) const
    {
        CopyPowers<double> powers{};
        powers.Set({wanted.real(), wanted.imag(), crosstalk.real(), crosstalk.imag()},
                   spillPower,
                   tones);
        return powers;
    }
};

/**
 * A receiver's response to a copy that arrives a time t after the timing that it has acquired.
 * With bump(x) = max(1 - x^2, 0)^2, the copy's shares are
 *
 *     wanted    = bump(t / wantedWidth)
 *     crosstalk = (slope + bend |t|) t bump(t / crosstalkWidth)
 *     spill     = (1 - bump(t / spillWidth))^2 + (beatMemory f)^2, but at most 1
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
    float bend;
    float crosstalkWidth;
    float spillWidth;
    float beatMemory;  ///< A receiver that tracks the carrier cannot follow it through a null.
    float timingWidth; ///< See ForTiming().
    float timingSlope;
    float reach; ///< Copies that are further than this from the strongest only interfere.
    bool tones;  ///< Whether the receiver compares two tones.

    /// @return the response of an ideal receiver, for which all copies within `reach` add fully
    static DelayResponse Ideal(float reach)
    {
        return {INFINITY, 0, 0, INFINITY, INFINITY, 0, INFINITY, 0, reach, false};
    }

    /// @return the same response in another unit of time, in which the present one lasts `unit`
    DelayResponse Stretch(float unit) const
    {
        return {wantedWidth * unit,
                slope / unit,
                bend / (unit * unit),
                crosstalkWidth * unit,
                spillWidth * unit,
                beatMemory * unit,
                timingWidth * unit,
                timingSlope / unit,
                reach * unit,
                tones};
    }

    /// @return the response of the preamble's correlator, whose crosstalk is the timing error
    DelayResponse ForTiming() const
    {
        return {timingWidth,
                timingSlope,
                0,
                timingWidth,
                INFINITY,
                0,
                timingWidth,
                timingSlope,
                reach,
                tones};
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
        shares.crosstalk = (slope + bend * (late > 0 ? late : -late)) * late * crosstalk;
        const T spill = (1 - kept) * (1 - kept) + beatMemory * offset * beatMemory * offset;
        shares.spillPower = spill < 1 ? spill : T{} + 1;
    }

    /**
     * Return how long after the strongest copy the receiver acquires the frame: the group delay of
     * the copies' sum. It depends on their phases.
     *
     * @param preamble the copies in the preamble's middle, weighed by ForTiming() from the
     * strongest one's time
     */
    double GetTiming(const CopySum& preamble) const
    {
        const double along = 2 * (preamble.crosstalk * std::conj(preamble.wanted)).real();
        const double excess = std::norm(preamble.wanted) - std::norm(preamble.crosstalk);

        return along == 0 ? 0 : std::atan2(along, excess) / (2 * timingSlope);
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

    /// Add the SNRs that would cause as many errors. `T` is a number or a SIMD vector.
    template <typename T>
    [[gnu::always_inline]] void Add(const CopyPowers<T>& signal,
                                    const T& interferer,
                                    const T& floor,
                                    ToneSinrs<T>& sinrs) const
    {
        const T rest = floor - ratio / threshold * interferer;
        const T scale = 1 / (rest > 0.01F * floor ? rest : 0.01F * floor);
        const T margin = signal.wanted - ratio * interferer;
        sinrs.low += scale * (margin > signal.tilt ? margin - signal.tilt : T{});
        sinrs.high += scale * (margin > -signal.tilt ? margin + signal.tilt : T{});
    }

    /// @return that SNR for a single branch
    double GetSinr(const CopyPowers<double>& signal, double interferer, double floor) const
    {
        ToneSinrs<double> sinrs;
        Add(signal, interferer, floor, sinrs);
        double sinr = 0;
        sinrs.Combine(sinr);
        return sinr;
    }
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_RESPONSE_H

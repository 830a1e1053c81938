// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-precoder.h"

#include "ns3/dmimo-wideband-training.h"

#include <Eigen/Core>
#include <algorithm>
#include <numeric>

namespace ns3::dmimo
{

using namespace detail;

NS_OBJECT_ENSURE_REGISTERED(Precoder);

TypeId
Precoder::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::Precoder").SetParent<Object>().SetGroupName("Dmimo");
    return tid;
}

namespace detail
{

using Estimates = std::vector<const ChannelEstimate*>;

namespace
{

/// @return weights by which each node matches each user's channel, and shares its power equally
std::vector<NodeGains>
Match(const Estimates& served, bool phaseOnly)
{
    std::vector<NodeGains> streams;
    for (const ChannelEstimate* user : served)
    {
        for (std::vector<Sample>& weights : streams.emplace_back(user->gains))
        {
            // Phase-only weights are conjugate already.
            weights = phaseOnly ? ToPhaseWeights(std::move(weights)) : std::move(weights);
            const float scale = 1 / std::sqrt(served.size() * MeanPower(weights) + 1e-30);
            const float imaginaryScale = phaseOnly ? scale : -scale;
            for (Sample& weight : weights)
            {
                weight = {weight.real() * scale, weight.imag() * imaginaryScale};
            }
        }
    }
    return streams;
}

} // namespace

/// Makes no nulls. With `PHASE_ONLY`, every subcarrier has the same power, as in the paper.
template <bool PHASE_ONLY>
class MatchedPrecoder : public Precoder
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid =
            TypeId(PHASE_ONLY ? "ns3::dmimo::PhasePrecoder" : "ns3::dmimo::ConjugatePrecoder")
                .SetParent<Precoder>()
                .SetGroupName("Dmimo")
                .template AddConstructor<MatchedPrecoder>();
        return tid;
    }

    std::vector<NodeGains> Precode(const Estimates& served, const Estimates& /* avoided */) override
    {
        return Match(served, PHASE_ONLY);
    }
};

using PhasePrecoder = MatchedPrecoder<true>;
using ConjugatePrecoder = MatchedPrecoder<false>;
NS_OBJECT_ENSURE_REGISTERED(PhasePrecoder);
NS_OBJECT_ENSURE_REGISTERED(ConjugatePrecoder);

/**
 * Regularized zero forcing within each node's power: W = D H* (H D H* + R)^-1 on each subcarrier,
 * with every stream at the same power. The diagonal D shifts the load from the nodes that are at
 * their limit to the others, which scaling a node's finished weights could not do without filling
 * the nulls in. For a single user the result is conjugate beamforming.
 */
class ZeroForcingPrecoder : public Precoder
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = TypeId("ns3::dmimo::ZeroForcingPrecoder")
                                .SetParent<Precoder>()
                                .SetGroupName("Dmimo")
                                .AddConstructor<ZeroForcingPrecoder>();
        return tid;
    }

    std::vector<NodeGains> Precode(const Estimates& served, const Estimates& avoided) override
    {
        if (served.size() + avoided.size() == 1)
        {
            return Match(served, false);
        }
        Estimates all = served;
        all.insert(all.end(), avoided.begin(), avoided.end());
        const size_t nodes = all[0]->gains.size();
        std::vector<float> loads(nodes, 1);
        Estimates few;
        std::vector<ChannelEstimate> thinned;
        thinned.reserve(all.size());
        std::vector<float> ridges;
        for (const ChannelEstimate* each : all)
        {
            few.push_back(&thinned.emplace_back(Thin(*each)));
            const std::vector<float> powers = GetPowers({thinned.back().gains});
            const double pooled = std::accumulate(powers.begin(), powers.end(), 0.0);
            // A served user tolerates as much leakage as it has noise and estimation error anyway.
            ridges.push_back(ridges.size() < served.size()
                                 ? served.size() * (1 + each->errorShare * pooled) / nodes
                                 : 1e-3 * pooled + 1e-20);
        }
        // A node that hardly reaches the users would spend its power on its estimates' errors.
        constexpr float WIDEST = 8;
        for (int round = 0; round < ROUNDS; ++round)
        {
            const std::vector<float> powers = GetPowers(Solve(few, served.size(), loads, ridges));
            const float mean = std::accumulate(powers.begin(), powers.end(), 0.0F) / nodes;
            for (size_t n = 0; n < nodes; ++n)
            {
                loads[n] = std::clamp(loads[n] * std::sqrt((mean + 1e-30F) / (powers[n] + 1e-30F)),
                                      1 / WIDEST,
                                      WIDEST);
            }
        }
        std::vector<NodeGains> streams = Solve(all, served.size(), loads, ridges);
        const std::vector<float> powers = GetPowers(streams);
        const float scale = 1 / std::sqrt(*std::max_element(powers.begin(), powers.end()) + 1e-30F);
        for (NodeGains& stream : streams)
        {
            for (std::vector<Sample>& weights : stream)
            {
                View(weights) *= scale;
            }
        }
        return streams;
    }

  private:
    /// The loads are found in this many rounds, on about this many subcarriers.
    static constexpr int ROUNDS = 4;
    static constexpr size_t FEW_SUBCARRIERS = 48;

    static Eigen::Map<Eigen::ArrayXcf> View(std::vector<Sample>& values)
    {
        return {values.data(), static_cast<Eigen::Index>(values.size())};
    }

    static Eigen::Map<const Eigen::ArrayXcf> View(const std::vector<Sample>& values)
    {
        return {values.data(), static_cast<Eigen::Index>(values.size())};
    }

    static ChannelEstimate Thin(const ChannelEstimate& estimate)
    {
        ChannelEstimate thinned;
        for (const std::vector<Sample>& gains : estimate.gains)
        {
            std::vector<Sample>& some = thinned.gains.emplace_back();
            const size_t step = std::max<size_t>(gains.size() / FEW_SUBCARRIERS, 1);
            for (size_t k = step / 2; k < gains.size(); k += step)
            {
                some.push_back(gains[k]);
            }
        }
        return thinned;
    }

    static std::vector<float> GetPowers(const std::vector<NodeGains>& streams)
    {
        std::vector<float> powers(streams[0].size());
        for (const NodeGains& stream : streams)
        {
            for (size_t n = 0; n < powers.size(); ++n)
            {
                powers[n] += MeanPower(stream[n]);
            }
        }
        return powers;
    }

    /// @return the first `count` columns of W. Each step works on all subcarriers at once.
    static std::vector<NodeGains> Solve(const Estimates& all,
                                        size_t count,
                                        const std::vector<float>& loads,
                                        const std::vector<float>& ridges)
    {
        const size_t users = all.size();
        const size_t width = all[0]->gains[0].size();
        const Eigen::ArrayXcf zeros = Eigen::ArrayXcf::Zero(width);
        std::vector<std::vector<Eigen::ArrayXcf>> gram(users, {users, zeros});
        for (size_t a = 0; a < users; ++a)
        {
            for (size_t b = a; b < users; ++b)
            {
                for (size_t n = 0; n < loads.size(); ++n)
                {
                    gram[a][b] +=
                        View(all[a]->gains[n]) * View(all[b]->gains[n]).conjugate() * loads[n];
                }
                gram[b][a] = gram[a][b].conjugate();
            }
            gram[a][a] += ridges[a];
        }
        // Gauss-Jordan in place, which a positive definite matrix allows without pivoting.
        for (size_t a = 0; a < users; ++a)
        {
            const Eigen::ArrayXf inverse = gram[a][a].real().max(ridges[a]).inverse();
            gram[a][a].setOnes();
            for (Eigen::ArrayXcf& value : gram[a])
            {
                value *= inverse;
            }
            for (size_t b = 0; b < users; ++b)
            {
                const Eigen::ArrayXcf factor = b == a ? zeros : std::exchange(gram[b][a], zeros);
                for (size_t c = 0; c < users && b != a; ++c)
                {
                    gram[b][c] -= factor * gram[a][c];
                }
            }
        }
        std::vector<NodeGains> streams(count, NodeGains(loads.size(), std::vector<Sample>(width)));
        for (size_t s = 0; s < count; ++s)
        {
            Eigen::ArrayXf squares = Eigen::ArrayXf::Constant(width, 1e-30F);
            for (size_t n = 0; n < loads.size(); ++n)
            {
                for (size_t a = 0; a < users; ++a)
                {
                    View(streams[s][n]) +=
                        View(all[a]->gains[n]).conjugate() * gram[a][s] * loads[n];
                }
                squares += View(streams[s][n]).abs2();
            }
            const Eigen::ArrayXcf scales = squares.rsqrt().cast<Sample>();
            for (std::vector<Sample>& weights : streams[s])
            {
                View(weights) *= scales;
            }
        }
        return streams;
    }
};

NS_OBJECT_ENSURE_REGISTERED(ZeroForcingPrecoder);

} // namespace detail

} // namespace ns3::dmimo

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-dbs-downlink.h"

#include "ns3/dmimo-ofdm-schemes.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"

#include <algorithm>
#include <set>

namespace ns3::dmimo::detail
{

namespace
{

/// The scheduler's averages reach over about this many frames.
constexpr double AVERAGED_FRAMES = 64;
constexpr uint32_t HELD_FRAMES = 6;

/// While no queue has packets, a user that had some within this time keeps its beam.
constexpr double WARM_S = 0.2;

/// A user whose blocks do not arrive is tried in one frame of this many.
constexpr uint32_t RETRIED_FRAMES = 32;

/// Training is repeated until the pilots have about this SNR, within some symbols.
constexpr double PILOT_SNR = 0.7;
constexpr uint32_t MOST_TRAINING_SYMBOLS = 140;
/// Likewise for a protected receiver, whose null is only as deep as its estimate is good.
constexpr double NULL_PILOT_SNR = 100;
constexpr double NULL_TRAINING_SYMBOLS = 40;

constexpr size_t PREDICTED_SUBCARRIERS = 60;
constexpr double ASSUMED_LEAKAGE = 0.05;

constexpr uint32_t MAP_ELEMENTS = 800; ///< of a usual map

/// For the plan's fields, its map and its beacon.
constexpr double PLAN_BYTES = 600;

/// @return the SINR that a stream would have if the estimate were nearly right
double
Predict(const NodeGains& gains, const std::vector<NodeGains>& weights, size_t stream)
{
    const size_t count = gains[0].size();
    const size_t step = std::max<size_t>(count / PREDICTED_SUBCARRIERS, 1);
    std::vector<float> sinrs;
    for (size_t k = step / 2; k < count; k += step)
    {
        float signal = 0;
        float floor = 1;
        for (size_t s = 0; s < weights.size(); ++s)
        {
            Sample sum;
            for (size_t n = 0; n < gains.size(); ++n)
            {
                const Sample term = Times(gains[n][k], weights[s][n][k]);
                sum += term;
                floor += s == stream ? 0 : ASSUMED_LEAKAGE * Times(term, std::conj(term)).real();
            }
            (s == stream ? signal : floor) += Times(sum, std::conj(sum)).real();
        }
        sinrs.push_back(signal / floor);
    }
    return GetCapacitySinr(sinrs);
}

/// Check a precoder's result, and scale it down if a node's power is over the limit.
void
Limit(std::vector<NodeGains>& weights,
      const Precoder& precoder,
      size_t streams,
      const NodeGains& shape)
{
    bool sound = weights.size() == streams;
    std::vector<double> powers(shape.size());
    for (const NodeGains& stream : weights)
    {
        sound = sound && stream.size() == shape.size();
        for (size_t n = 0; n < stream.size() && sound; ++n)
        {
            sound = stream[n].size() == shape[n].size() &&
                    std::isfinite(powers[n] += MeanPower(stream[n]));
        }
    }
    NS_ABORT_MSG_UNLESS(sound,
                        precoder.GetInstanceTypeId().GetName()
                            << " must give a finite weight for each stream, node and subcarrier");
    const double most = *std::max_element(powers.begin(), powers.end());
    for (size_t s = 0; s < weights.size() && most > 1.01; ++s)
    {
        for (std::vector<Sample>& ofNode : weights[s])
        {
            for (Sample& weight : ofNode)
            {
                weight /= static_cast<float>(std::sqrt(most));
            }
        }
    }
}

} // namespace

DbsDownlink::DbsDownlink(DbsMac& mac, DbsStations& stations)
    : m_mac(mac),
      m_stations(stations),
      m_weightBytes(0.25 * mac.nodes * mac.layout->settings.subcarriers)
{
}

bool
DbsDownlink::CanServe(uint8_t user) const
{
    const auto found = m_stations.find(user);
    return found != m_stations.end() && found->second.confirmed && found->second.follows &&
           !found->second.IsAbsent();
}

uint32_t
DbsDownlink::CountAvoided() const
{
    return std::count_if(m_stations.begin(), m_stations.end(), [](const auto& each) {
        return each.second.avoided && each.second.confirmed;
    });
}

bool
DbsDownlink::IsChosen(uint8_t user) const
{
    return std::any_of(m_groups.begin(), m_groups.end(), [user](const Group& group) {
        return std::count(group.begin(), group.end(), user) > 0;
    });
}

DbsDownlink::Group
DbsDownlink::Pick(const std::function<int(const DbsStation&)>& getRank) const
{
    Group group;
    std::pair<int, int64_t> best{1, INT64_MIN};
    for (const auto& [user, station] : m_stations)
    {
        const std::pair<int, int64_t> rank{CanServe(user) ? getRank(station) : 0,
                                           -int64_t{station.chosenFrame}};
        if (rank > best)
        {
            best = rank;
            group = {user};
        }
    }
    return group;
}

DbsDownlink::Group
DbsDownlink::Ask(uint32_t frame, double frameS, double nowS)
{
    const uint32_t avoided = CountAvoided();
    const uint32_t most =
        m_mac.FormsBeams()
            ? std::min(m_mac.streams, m_mac.nodes - std::min(avoided, m_mac.nodes - 1))
            : 1;
    SchedulingChoice choice{{}, most, {}};
    Group users;
    for (auto& [user, station] : m_stations)
    {
        double bytes = station.GetBacklog();
        station.busyS = bytes > 0 ? nowS : station.busyS;
        for (const Group& group : m_groups)
        {
            const bool promised = std::count(group.begin(), group.end(), user) > 0;
            bytes -= promised
                         ? station.GetRateBps(group.size(), group.size() + avoided) * frameS / 8
                         : 0;
        }
        if (bytes > 0 && CanServe(user) &&
            (station.served || frame - station.chosenFrame >= RETRIED_FRAMES))
        {
            users.push_back(user);
            choice.users.push_back({station.address,
                                    static_cast<uint64_t>(std::ceil(bytes)),
                                    station.averageBps,
                                    frame - station.chosenFrame});
        }
    }
    const auto check = [&](const std::vector<uint32_t>& places) {
        const std::set<uint32_t> different(places.begin(), places.end());
        NS_ABORT_MSG_IF(different.size() < places.size() || places.size() > most ||
                            (!places.empty() && *different.rbegin() >= users.size()),
                        m_mac.scheduler->GetInstanceTypeId().GetName()
                            << " must name up to " << most << " different places among "
                            << users.size() << " users");
    };
    const auto getRatesBps = [&](const std::vector<uint32_t>& places) {
        check(places);
        std::vector<double> rates;
        rates.reserve(places.size());
        for (const uint32_t place : places)
        {
            rates.push_back(std::min(
                m_stations.at(users[place]).GetRateBps(places.size(), places.size() + avoided),
                8 * choice.users[place].queuedBytes / frameS));
        }
        return rates;
    };
    choice.getRatesBps = getRatesBps;
    // Users that share frames stay together for a few, which saves feedback and allows prediction.
    std::vector<uint32_t> places;
    for (const uint8_t user : m_groups.back())
    {
        if (const auto place = std::find(users.begin(), users.end(), user); place != users.end())
        {
            places.push_back(place - users.begin());
        }
    }
    const bool holds = places.size() > 1 && places.size() == m_groups.back().size() &&
                       places.size() <= most && ++m_heldFrames < HELD_FRAMES;
    if (!holds)
    {
        m_heldFrames = 0;
        places = users.empty() ? std::vector<uint32_t>() : m_mac.scheduler->Choose(choice);
    }
    const std::vector<double> rates = getRatesBps(places);
    for (auto& [user, station] : m_stations)
    {
        station.averageBps = std::max(station.averageBps * (1 - 1 / AVERAGED_FRAMES), 1.0);
    }
    Group group;
    for (size_t i = 0; i < places.size(); ++i)
    {
        m_stations.at(group.emplace_back(users[places[i]])).averageBps +=
            rates[i] / AVERAGED_FRAMES;
    }
    if (users.empty())
    {
        // Nothing is lost by keeping a beam ready, first of all for a user that may soon need it.
        group = Pick([nowS](const DbsStation& each) {
            return each.avoided ? 0 : each.served && nowS - each.busyS < WARM_S ? 2 : 1;
        });
    }
    return group;
}

void
DbsDownlink::Choose(DbsFrame& next, double usualS)
{
    const uint32_t frame = next.plan.frame;
    const Group ahead = Ask(frame + 2, usualS, next.GetStartS());
    Group served = m_groups.front();
    m_groups.pop_front();
    m_groups.push_back(ahead);
    for (const uint8_t user : ahead)
    {
        m_stations.at(user).chosenFrame = frame + 2;
    }
    served.erase(std::remove_if(served.begin(),
                                served.end(),
                                [this](uint8_t user) { return !CanServe(user); }),
                 served.end());
    const auto isEmpty = [this](uint8_t user) { return m_stations.at(user).GetBacklog() == 0; };
    if (!std::all_of(served.begin(), served.end(), isEmpty))
    {
        served.erase(std::remove_if(served.begin(), served.end(), isEmpty), served.end());
    }
    else if (const Group waiting = Pick([frame](const DbsStation& each) {
                 return each.served && each.GetBacklog() > 0 &&
                        (each.GetEstimate(frame) != nullptr || each.TakesPooled());
             });
             !waiting.empty())
    {
        served = waiting; // a packet need not wait for a beam if the frame would be empty
    }
    else if (served.empty())
    {
        served = Group(ahead.begin(), ahead.begin() + std::min<size_t>(ahead.size(), 1));
    }

    std::sort(served.begin(), served.end()); // as Fill() takes them
    const uint32_t avoided = CountAvoided();
    for (const auto& [user, station] : m_stations)
    {
        const auto place = std::find(served.begin(), served.end(), user);
        const bool protects =
            station.avoided && CanServe(user) && !(served.empty() && ahead.empty());
        const bool sounds = protects || std::count(ahead.begin(), ahead.end(), user) > 0;
        if (place != served.end() || sounds)
        {
            const uint8_t stream = place != served.end() ? place - served.begin()
                                   : protects            ? DbsMap::Listener::AVOIDED
                                                         : DbsMap::Listener::PILOTS_ONLY;
            next.listeners.push_back({user, stream, sounds, ahead.size() + avoided > 1});
        }
    }
}

double
DbsDownlink::GetWantedS(const DbsFrame& frame) const
{
    const auto isServed = [](const DbsFrame::Listener& each) {
        return each.stream < DbsMac::MAX_STREAMS;
    };
    const uint32_t streams =
        std::count_if(frame.listeners.begin(), frame.listeners.end(), isServed);
    const uint32_t receivers = streams + CountAvoided();
    // The map, the sync and reference symbols and the header take at most a fifth of a busy frame.
    const OfdmSettings& settings = m_mac.layout->settings;
    const double leastS =
        5 * (9 + 1.0 * (OfdmGrid::HEADER_ELEMENTS + MAP_ELEMENTS) / settings.subcarriers) *
        OfdmSettings::SYMBOL_S;
    double wantedS = 0;
    for (const DbsFrame::Listener& listener : frame.listeners)
    {
        if (isServed(listener))
        {
            // The weights age with the frames' length, which harms nulls first.
            const DbsStation& station = m_stations.at(listener.user);
            const double share = receivers > streams ? 0.3 : station.GetSteadiness(streams);
            const double mostS = std::max(share * m_mac.frameTime.GetSeconds(), leastS);
            wantedS = std::max(
                wantedS,
                std::min(8 * station.GetBacklog() / station.GetRateBps(streams, receivers), mostS));
        }
    }
    return wantedS;
}

uint8_t
DbsDownlink::GetTrainingRepeats(const DbsFrame& frame) const
{
    double repeats = 0;
    for (const DbsFrame::Listener& listener : frame.listeners)
    {
        const DbsStation& station = m_stations.at(listener.user);
        const double forNull = station.avoided
                                   ? std::min(NULL_PILOT_SNR / station.GetPooledSnr(),
                                              NULL_TRAINING_SYMBOLS / m_mac.trainingLength)
                                   : 0;
        repeats = std::max(
            repeats,
            listener.sounds ? std::max({PILOT_SNR / station.GetPooledSnr(), forNull, 1.0}) : 0);
    }
    const uint32_t symbols =
        m_mac.trainingLength * (m_mac.layout->settings.pattern == OfdmSettings::COMB ? 1 : 7);
    return std::min<double>(repeats, std::max(MOST_TRAINING_SYMBOLS / symbols, 1U));
}

double
DbsDownlink::GetPlanBytes(const DbsFrame& frame, bool following, double lengthS) const
{
    Group group = following ? m_groups.front() : Group();
    for (const DbsFrame::Listener& listener : frame.listeners)
    {
        if (!following && listener.stream < DbsMac::MAX_STREAMS)
        {
            group.push_back(listener.user);
        }
    }
    // One user may take an empty frame, and a rate may come out higher than expected.
    double fixedBytes = PLAN_BYTES + 4.0 * m_mac.layout->settings.blockBytes;
    double bytes = 0;
    for (const uint8_t user : group)
    {
        if (const auto found = m_stations.find(user); found != m_stations.end())
        {
            const double fullBytes =
                1.25 * found->second.GetRateBps(group.size(), group.size()) * lengthS / 8;
            fixedBytes += m_weightBytes;
            bytes += std::min(fullBytes, found->second.GetBacklog() + fullBytes / 4);
        }
    }
    // A local link that is slower than the air must not lengthen the frames without end.
    return fixedBytes + std::min(bytes, lengthS / m_mac.GetLocalS(1));
}

Ptr<const Packet>
DbsDownlink::Fill(DbsFrame& frame, double mostBytes)
{
    DbsPlan& plan = frame.plan;
    std::vector<DbsFrame::Listener*> served;
    std::vector<DbsFrame::Listener*> beamed;
    std::vector<const ChannelEstimate*> channels;
    std::vector<const ChannelEstimate*> avoided;
    for (auto& [user, station] : m_stations)
    {
        const auto listener = std::find_if(
            frame.listeners.begin(),
            frame.listeners.end(),
            [number = user](const DbsFrame::Listener& each) { return each.user == number; });
        const bool serves =
            listener != frame.listeners.end() && listener->stream < DbsMac::MAX_STREAMS;
        const bool avoids = !serves && station.avoided && station.confirmed && plan.symbols > 0;
        if (m_mac.oracle && (serves || avoids))
        {
            station.SetEstimate(plan.frame, m_mac.oracle(station.address, plan));
        }
        const ChannelEstimate* channel = station.GetEstimate(plan.frame);
        if (serves)
        {
            served.push_back(&*listener);
        }
        if (serves && channel != nullptr)
        {
            beamed.push_back(&*listener);
            channels.push_back(channel);
        }
        if (avoids)
        {
            avoided.push_back(channel);
        }
    }
    // Nothing is sent that a protected receiver could not be spared.
    const bool blocked = std::count(avoided.begin(), avoided.end(), nullptr) > 0;
    for (const DbsFrame::Listener* listener : served)
    {
        m_stations.at(listener->user).failedFrames += blocked ? 1 : 0;
    }
    if (served.empty() || blocked || (!avoided.empty() && beamed.empty()))
    {
        return nullptr;
    }
    std::vector<NodeGains> weights;
    Ptr<const Packet> message;
    plan.weighted = !beamed.empty();
    if (plan.weighted)
    {

        weights = m_mac.precoder->Precode(channels, avoided);
        Limit(weights, *m_mac.precoder, channels.size(), channels[0]->gains);
        message = DbsWeights::Write(weights);
        m_weightBytes = 1.0 * message->GetSize() / weights.size();
        mostBytes -= message->GetSize();
    }
    served = plan.weighted ? beamed : std::vector{served.front()};
    const OfdmFormat format =
        m_mac.layout->GetData(plan.symbols, m_mac.trainingLength * plan.trainingRepeats);
    mostBytes -= PLAN_BYTES;
    for (size_t i = 0; i < served.size(); ++i)
    {
        const auto receivers = static_cast<uint32_t>(served.size() + avoided.size());
        DbsStation::Sent sent{!plan.weighted  ? DbsStation::POOLED
                              : receivers > 1 ? DbsStation::SHARED
                                              : DbsStation::ALONE,
                              static_cast<uint32_t>(served.size()),
                              receivers};
        sent.predictedDb = plan.weighted ? ToDb(Predict(channels[i]->gains, weights, i) + 1e-9) : 0;
        const double share = 1.0 / std::max(served.size() - i - 0.25, 1.0);
        const uint32_t mostBlocks =
            std::clamp(share * mostBytes / format.GetBlockBytes(), 1.0, 1e6);
        const Ptr<const Packet> bytes =
            m_stations.at(served[i]->user).Fill(plan.frame, format, mostBlocks, sent);
        mostBytes -= bytes->GetSize();
        plan.streams.resize(served[i]->stream + 1);
        plan.streams.back() = bytes;
        served[i]->sent = std::move(sent);
    }
    return message;
}

} // namespace ns3::dmimo::detail

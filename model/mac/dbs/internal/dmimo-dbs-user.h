// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DBS_USER_H
#define DMIMO_DBS_USER_H

#include "ns3/dmimo-block-link.h"
#include "ns3/dmimo-dbs-air.h"
#include "ns3/dmimo-dbs-mac.h"

#include <deque>
#include <map>

namespace ns3::dmimo::detail
{

/**
 * A user. It finds a beacon, follows the maps from there, asks for access, and then receives and
 * sends as the maps say. It knows nothing of the nodes.
 */
class DbsUser
{
  public:
    explicit DbsUser(DbsMac& mac);
    ~DbsUser();
    DbsUser(const DbsUser&) = delete;
    DbsUser& operator=(const DbsUser&) = delete;

    void SwitchOff();

  private:
    /// A burst whose fate the next map but one tells.
    struct Sent
    {
        uint16_t frame;
        uint8_t grant;
        Ptr<const Packet> bytes;
        std::vector<uint64_t> blocks;
    };

    /// What the last data burst gave.
    struct Answer
    {
        uint16_t frame;
        double syncSinr;
        double dataSinr;
        double pilotSnr;
        std::vector<bool> arrived;
        std::vector<Sample> pilots;
    };

    /// The soft values of each block that failed in a frame, from all its copies so far.
    using Failed = std::vector<std::vector<Ptr<const Packet>>>;

    void Search();
    void OnBeacon(const OfdmReport& report);
    void Tune(const OfdmReport& report);

    /// Receive the map that a pointer in the burst at the clock's reference gives.
    void Expect(const DbsPointer& pointer);
    void OnMap(const DbsMap& map);
    /// @return a request for a downlink burst at a time after the clock's reference
    OfdmRxRequest MakeRx(const OfdmFormat& format, DbsLayout::Kind kind, double afterS) const;

    /// Join or leave, as a map shows that the gateway knows this user or not.
    void Register(const DbsMap& map);
    void SetNumber(uint8_t number);

    void Listen(const DbsMap& map, uint8_t stream);
    void OnData(uint16_t frame,
                uint32_t repeats,
                const OfdmRxRequest& request,
                const OfdmReport& report);

    /// Learn what became of the bursts before a map's frame. @return those that are to be repeated
    std::map<uint8_t, Sent> Settle(const DbsMap& map);
    void Send(const DbsMap& map, uint8_t grant, Instant start, std::optional<Sent> repeated);

    DbsMac& m_mac;
    FastRandom m_random;
    BlockSender m_sender;
    BlockReceiver m_receiver;

    ClockTracker m_clock; ///< The base station's, from the start of the next frame.
    FrequencyFilter m_frequency;
    std::optional<Instant> m_tuned; ///< when the frequency was last measured
    EventId m_timer;
    std::deque<EventId> m_sending;
    uint32_t m_searches{0};
    double m_mapSnr{0};
    double m_noise{1};

    uint8_t m_number{DbsGrant::ANYONE};
    uint8_t m_lastNumber{DbsGrant::ANYONE}; ///< that it has had
    Instant m_named;                        ///< when a map last had that number
    std::optional<Answer> m_answer;
    std::deque<std::pair<uint8_t, Failed>> m_failed; ///< by the low byte of the frame's number
    std::vector<Sent> m_sent;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_DBS_USER_H

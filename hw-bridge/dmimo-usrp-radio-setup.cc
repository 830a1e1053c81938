// SPDX-License-Identifier: GPL-2.0-or-later

// The part of UsrpRadio that turns its attributes and its bands into a device's settings.

#include "ns3/dmimo-exit.h"
#include "ns3/dmimo-usrp-link.h"
#include "ns3/dmimo-usrp-radio.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/log.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <iostream>
#include <sstream>

namespace ns3::dmimo
{

using namespace detail;

NS_LOG_COMPONENT_DEFINE("DmimoUsrpRadioSetup");

NS_OBJECT_ENSURE_REGISTERED(UsrpRadio);

namespace
{

constexpr double NO_GAIN_DB = -1000;
constexpr double VIRTUAL_GAIN_DB = 10;

bool
IsListed(const std::string& list, double carrierHz)
{
    std::istringstream items(list);
    for (std::string item; std::getline(items, item, ',');)
    {
        if (std::abs(std::strtod(item.c_str(), nullptr) - carrierHz) < 1)
        {
            return true;
        }
    }
    return false;
}

/// @return the channel that has this carrier, which is added if need be
uint32_t
FindChannel(wire::Setup::Side& side, double carrierHz)
{
    uint32_t channel = 0;
    while (side.carriersHz[channel] != 0 && side.carriersHz[channel] != carrierHz)
    {
        ++channel;
    }
    side.carriersHz[channel] = carrierHz;
    return channel;
}

} // namespace

TypeId
UsrpRadio::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::UsrpRadio")
            .SetParent<SampleRadio>()
            .SetGroupName("Dmimo")
            .AddConstructor<UsrpRadio>()
            .AddAttribute("Args",
                          "UHD's device arguments, with a type=",
                          StringValue("type=virtual"),
                          MakeStringAccessor(&UsrpRadio::m_args),
                          MakeStringChecker())
            .AddAttribute(
                "TxCarriers",
                "The carriers in Hz, with commas between, on which a real radio may transmit",
                StringValue(""),
                MakeStringAccessor(&UsrpRadio::m_txCarriers),
                MakeStringChecker())
            .AddAttribute(
                "TxGainDb",
                "A real radio transmits only if this is set. A virtual one takes 10 dB otherwise",
                DoubleValue(NO_GAIN_DB),
                MakeDoubleAccessor(&UsrpRadio::m_txGainDb),
                MakeDoubleChecker<double>(NO_GAIN_DB, 200))
            .AddAttribute("RxGainDb",
                          "The receiver's gain",
                          DoubleValue(15),
                          MakeDoubleAccessor(&UsrpRadio::m_rxGainDb),
                          MakeDoubleChecker<double>(-100, 200))
            .AddAttribute("TxAntenna",
                          "The port to transmit on; empty keeps UHD's choice",
                          StringValue(""),
                          MakeStringAccessor(&UsrpRadio::m_txAntenna),
                          MakeStringChecker())
            .AddAttribute("RxAntenna",
                          "The port to receive on; empty keeps UHD's choice",
                          StringValue(""),
                          MakeStringAccessor(&UsrpRadio::m_rxAntenna),
                          MakeStringChecker())
            .AddAttribute("TxBands",
                          "1 if band 0 transmits, plus 2 if band 1 does. Each carrier takes one of "
                          "the device's channels",
                          UintegerValue(3),
                          MakeUintegerAccessor(&UsrpRadio::m_txBands),
                          MakeUintegerChecker<uint32_t>(0, 3))
            .AddAttribute("RxBands",
                          "Likewise for receiving",
                          UintegerValue(3),
                          MakeUintegerAccessor(&UsrpRadio::m_rxBands),
                          MakeUintegerChecker<uint32_t>(1, 3))
            .AddAttribute(
                "BackoffDb",
                "Samples of magnitude 1 are sent this far under full scale. OFDM needs 12",
                DoubleValue(6),
                MakeDoubleAccessor(&UsrpRadio::m_backoffDb),
                MakeDoubleChecker<double>(0, 100))
            .AddAttribute("FullScaleDbm",
                          "The power that samples of magnitude 1 are taken to have, in both "
                          "directions. USRPs are not calibrated",
                          DoubleValue(-25),
                          MakeDoubleAccessor(&UsrpRadio::m_fullScaleDbm),
                          MakeDoubleChecker<double>(-130, 50))
            .AddAttribute("Block",
                          "Samples come from dmimo-usrp this often",
                          TimeValue(MilliSeconds(1)),
                          MakeTimeAccessor(&UsrpRadio::m_block),
                          MakeTimeChecker(MicroSeconds(50), MilliSeconds(20)))
            .AddAttribute("Lead",
                          "Bursts go to the device this long before their time at most. 0 takes "
                          "the MAC's turnaround",
                          TimeValue(Time()),
                          MakeTimeAccessor(&UsrpRadio::m_lead),
                          MakeTimeChecker(Time(), Seconds(10)))
            .AddTraceSource(
                "Burst",
                "A burst goes to the device, with its start and end on this radio's clock",
                MakeTraceSourceAccessor(&UsrpRadio::m_burstTrace),
                "ns3::dmimo::UsrpRadio::BurstTracedCallback");
    return tid;
}

void
UsrpRadio::Introduce(uint32_t node, Time turnaround)
{
    m_context = node;
    m_turnaround = turnaround;
}

uint32_t
UsrpRadio::Open(const StreamSettings& settings)
{
    RequireRealTime("A USRP");
    NS_ABORT_MSG_IF(m_link, "A USRP's bands are fixed once it runs");
    if (m_streams.size() >= wire::MAX_CHANNELS ||
        (!m_streams.empty() && std::abs(settings.sampleRateHz / GetRateHz() - 1) > 1e-9))
    {
        ExitWithError("a USRP has one or two bands, with the same sample rate");
    }
    if (m_streams.empty())
    {
        Simulator::ScheduleWithContext(m_context, Time(), [radio = Ptr<UsrpRadio>(this)] {
            if (!radio->m_disposed)
            {
                radio->Start();
            }
        });
    }
    m_streams.push_back({settings, std::nullopt, std::nullopt});
    return m_streams.size() - 1;
}

void
UsrpRadio::Start()
{
    const bool real = wire::GetArgument(m_args, "type") != "virtual";
    const bool hasGain = m_txGainDb != NO_GAIN_DB;
    wire::Setup setup{GetRateHz(),
                      m_block.GetSeconds(),
                      {{}, m_rxGainDb, {}},
                      {{}, hasGain ? m_txGainDb : VIRTUAL_GAIN_DB, {}}};
    m_rxAntenna.copy(setup.rx.antenna, sizeof(setup.rx.antenna));
    m_txAntenna.copy(setup.tx.antenna, sizeof(setup.tx.antenna));
    for (uint32_t band = 0; band < m_streams.size(); ++band)
    {
        Stream& stream = m_streams[band];
        const double carrierHz = stream.settings.carrierHz;
        if ((m_rxBands >> band & 1) != 0)
        {
            stream.rx = FindChannel(setup.rx, carrierHz);
            m_rxChannels = std::max(m_rxChannels, stream.rx.value_or(0) + 1);
        }
        if ((m_txBands >> band & 1) != 0 && real && !(hasGain && IsListed(m_txCarriers, carrierHz)))
        {
            std::cerr << "warning: this radio will not transmit at " << carrierHz
                      << " Hz, since that needs ns3::dmimo::UsrpRadio::TxCarriers and TxGainDb"
                      << std::endl;
        }
        else if ((m_txBands >> band & 1) != 0)
        {
            stream.tx = FindChannel(setup.tx, carrierHz);
        }
    }
    if (m_rxChannels == 0)
    {
        ExitWithError("a USRP keeps time by what it receives, so ns3::dmimo::UsrpRadio::RxBands "
                      "must name one of its bands");
    }
    NS_LOG_INFO("Starting the USRP \"" << m_args << "\" at " << setup.rateHz << " samples/s with "
                                       << m_rxChannels << " receive channels");
    const auto tick = [this] {
        Advance(m_heard + std::llround(m_link->GetSilenceS() * GetRateHz()));
    };
    m_link = std::make_unique<UsrpLink>(
        setup,
        m_args,
        m_context,
        UsrpLink::Listener{[this](const wire::Message& message) { OnMessage(message); },
                           [this] { OnLost(); },
                           tick});
    // The link's thread must have ended before the simulator does.
    Simulator::ScheduleDestroy(&Object::Dispose, Ptr<UsrpRadio>(this));
}

} // namespace ns3::dmimo

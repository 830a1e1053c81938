// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_CELL_FREE_RADIO_H
#define DMIMO_CELL_FREE_RADIO_H

// The radios of the cell-free example, as a MAC on dmimo's public interfaces.

#include "ns3/dmimo-module.h"

/**
 * A radio that follows a leader. The leader sends a reference, from which every other radio takes
 * its time and frequency. All users then send one frame together, and all nodes receive it. The
 * frame consists of training symbols, whose factors carry a user's pilots and its payload.
 */
class CellFreeRadio : public ns3::dmimo::Mac
{
  public:
    using Factors = std::vector<std::complex<float>>;

    static constexpr uint32_t REFERENCE_SYMBOLS = 140;
    /// From the start of a reference to that of the users' frame.
    static constexpr double WAIT_S = 0.011;

    static ns3::TypeId GetTypeId()
    {
        static ns3::TypeId tid =
            ns3::TypeId("CellFreeRadio").SetParent<Mac>().AddConstructor<CellFreeRadio>();
        return tid;
    }

    int64_t AssignStreams(int64_t /* stream */) override
    {
        return 0;
    }

    /// In the leader: send a reference, and receive the frame that follows it.
    void Lead()
    {
        const ns3::dmimo::Instant start = GetPhy()->Now() + GetTurnaround();
        GetPhy()->TransmitOfdm(
            {m_reference, {{ns3::dmimo::OfdmHeader().ToPacket()}}, start, REFERENCE});
        Follow(start, 0);
    }

    /// Before a first reference: try a frequency, since a search covers only 5 kHz to each side.
    void Try(double offsetHz)
    {
        if (!m_found)
        {
            Search(offsetHz);
        }
    }

    uint32_t followed{0}; ///< references so far
    uint32_t symbols{0};  ///< of training in the users' frame
    bool tunes{true};     ///< False if all oscillators are known to be exact.
    Factors factors;      ///< What a user sends next. A node has none.
    Factors
        received; ///< What a node received last, by symbol and pilot, where the noise has power 1.

  private:
    static constexpr uint32_t REFERENCE = 1;
    static constexpr uint32_t UPLINK = 2;

    void DoInitialize() override
    {
        Mac::DoInitialize();
        m_reference = ns3::dmimo::OfdmFormat::WithHeader(*GetPhy()->GetMode(0), REFERENCE_SYMBOLS);
        m_uplink = ns3::dmimo::OfdmFormat::WithHeader(*GetPhy()->GetMode(0), 0, symbols);
        Search(0);
    }

    /// Look for references around a frequency, and stay with the one at which they are found.
    void Search(double offsetHz)
    {
        ns3::dmimo::OfdmRxRequest request{m_reference, REFERENCE};
        request.decode = false;
        request.offsetHz = offsetHz;
        GetPhy()->SearchOfdm(request, [this](const ns3::dmimo::OfdmReport& report) {
            Follow(report.arrival, tunes ? report.offsetHz : 0);
            if (!std::exchange(m_found, true))
            {
                Search(report.offsetHz);
            }
        });
    }

    void Follow(ns3::dmimo::Instant reference, double offsetHz)
    {
        const ns3::dmimo::Instant start =
            reference.PlusSeconds(WAIT_S / (1 + offsetHz / GetPhy()->GetCarrierHz(0)));
        ++followed;
        if (!factors.empty())
        {
            GetPhy()->TransmitOfdm({m_uplink, {}, start, UPLINK, 0, offsetHz, factors});
            return;
        }
        ns3::dmimo::OfdmRxRequest request{m_uplink, UPLINK, 0, start, 0, offsetHz, false};
        request.assumedS = 0;
        GetPhy()->ReceiveOfdm(request, [this](const ns3::dmimo::OfdmReport& report) {
            received = report.training;
            for (std::complex<float>& value : received)
            {
                value /= std::sqrt(report.floor);
            }
        });
    }

    void OnQueued() override
    {
        DiscardQueue(ns3::dmimo::DropReason::NO_OWN_TRAFFIC);
    }

    void OnReceive(const ns3::dmimo::RxReport& /* report */) override
    {
    }

    void OnSwitchOff() override
    {
    }

    bool m_found{false};
    ns3::dmimo::OfdmFormat m_reference;
    ns3::dmimo::OfdmFormat m_uplink;
};

/// Installs those radios.
class CellFreeHelper : public ns3::dmimo::DeviceHelper
{
  public:
    CellFreeHelper()
        : DeviceHelper(CellFreeRadio::GetTypeId().GetName())
    {
    }
};

#endif // DMIMO_CELL_FREE_RADIO_H

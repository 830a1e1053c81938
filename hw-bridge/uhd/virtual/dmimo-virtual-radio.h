// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_VIRTUAL_RADIO_H
#define DMIMO_VIRTUAL_RADIO_H

#include "dmimo-virtual-air.h"
#include "dmimo-virtual-clock.h"

#include <array>
#include <atomic>
#include <uhd/stream.hpp>
#include <uhd/types/device_addr.hpp>

namespace ns3::dmimo::detail
{

/// What a virtual USRP's property tree and its streamers share.
class VirtualRadio
{
  public:
    /// One direction of one channel.
    struct Chain
    {
        std::atomic<double> rateHz{1e6};
        std::atomic<double> loHz{1e9};
        std::atomic<double> loCycles{0}; ///< drawn at each retune
        std::atomic<double> lockedS{0};  ///< the true time from which the LO is locked
        std::atomic<double> dspHz{0};    ///< what the digital mixer adds to the LO
        std::atomic<double> gainDb{0};
    };

    /// What a file of that extension in the air triggers once.
    enum Fault
    {
        OVERFLOWS,
        LATE,
        UNDERFLOWS,
        STALLS,
    };

    /// Throws uhd::value_error for an argument that it does not know, or a bad value.
    explicit VirtualRadio(const uhd::device_addr_t& args);

    /// @return whether the radio with these arguments is plugged in
    static bool IsPlugged(const uhd::device_addr_t& args);

    /// Look at the files now and then. Throws uhd::io_error once the radio has been unplugged.
    void Check();

    /// @return whether a fault has been triggered since the last call
    bool Take(Fault fault);

    /// @return `count` samples of a chain, from a time on the device's clock
    VirtualAir::Span MakeSpan(const Chain& chain, double deviceS, size_t count);

    const uhd::device_addr_t args;
    const size_t channels;
    const double masterHz;
    const double noiseFigureDb;
    const double dcOffset;
    const bool sharesLo;
    const bool logsBeam;
    VirtualClock clock;
    VirtualAir air;
    std::array<Chain, VirtualAir::CHANNELS> rx;
    std::array<Chain, VirtualAir::CHANNELS> tx;

  private:
    std::mutex m_mutex;
    double m_checkedS{0};
    bool m_unplugged{false};
    std::array<std::atomic<bool>, 4> m_faults{};
};

uhd::rx_streamer::sptr MakeVirtualRx(std::shared_ptr<VirtualRadio> radio,
                                     const uhd::stream_args_t& args);
uhd::tx_streamer::sptr MakeVirtualTx(std::shared_ptr<VirtualRadio> radio,
                                     const uhd::stream_args_t& args);

} // namespace ns3::dmimo::detail

#endif // DMIMO_VIRTUAL_RADIO_H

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

/// The state of one virtual USRP, which its UHD property tree and its streamers share.
class VirtualRadio
{
  public:
    /// The settings of one receive or transmit chain.
    struct Chain
    {
        std::atomic<double> rateHz{1e6}; ///< The sample rate.
        std::atomic<double> loHz{1e9};   ///< The frequency of the local oscillator (LO).
        std::atomic<double> loCycles{0}; ///< The LO's phase, which is random after each retune.
        std::atomic<double> lockedS{0};  ///< The true time from which the LO is locked.
        std::atomic<double> dspHz{0};    ///< The frequency that the digital mixer adds to the LO's.
        std::atomic<double> gainDb{0};   ///< The gain setting.
    };

    /**
     * The faults that a test can inject. Creating the file `serial`.overflow, .late, .underflow or
     * .stall in the air's folder triggers that fault once.
     */
    enum Fault
    {
        OVERFLOWS,
        LATE,
        UNDERFLOWS,
        STALLS,
    };

    /// Create a radio from UHD's device arguments. A bad argument throws uhd::value_error.
    explicit VirtualRadio(const uhd::device_addr_t& args);

    /// Return whether a radio is plugged in, which it is unless the file `serial`.unplug exists.
    static bool IsPlugged(const uhd::device_addr_t& args);

    /// Poll the files that inject faults. Throws uhd::io_error once the radio has been unplugged.
    void Check();

    /// Return whether a fault has been triggered since the last call, and clear it.
    bool Take(Fault fault);

    /// Return the true timing and carrier of `count` samples from a time on the device's clock.
    VirtualAir::Span MakeSpan(const Chain& chain, double deviceS, size_t count);

    const uhd::device_addr_t args; ///< The device arguments.
    const size_t channels;         ///< The number of channels in each direction.
    const double masterHz;         ///< The master clock rate.
    const double noiseFigureDb;    ///< The receiver's noise figure.
    const double dcOffset;         ///< The receiver's DC offset, where 1 is full scale.
    const bool sharesLo;           ///< Whether the channels share an LO.
    const bool logsBeam;           ///< Whether the receiver logs the beam that reaches it.
    VirtualClock clock;            ///< The oscillator.
    VirtualAir air;                ///< The connection to the other radios.
    std::array<Chain, VirtualAir::CHANNELS> rx; ///< The receive chains.
    std::array<Chain, VirtualAir::CHANNELS> tx; ///< The transmit chains.

  private:
    std::mutex m_mutex;
    double m_checkedS{0};
    bool m_unplugged{false};
    std::array<std::atomic<bool>, 4> m_faults{};
};

/// Create the UHD streamer through which a program receives from a virtual USRP.
uhd::rx_streamer::sptr MakeVirtualRx(std::shared_ptr<VirtualRadio> radio,
                                     const uhd::stream_args_t& args);

/// Create the UHD streamer through which a program transmits with a virtual USRP.
uhd::tx_streamer::sptr MakeVirtualTx(std::shared_ptr<VirtualRadio> radio,
                                     const uhd::stream_args_t& args);

} // namespace ns3::dmimo::detail

#endif // DMIMO_VIRTUAL_RADIO_H

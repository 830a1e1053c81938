// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_USRP_DEVICE_H
#define DMIMO_USRP_DEVICE_H

#include "ns3/dmimo-samples.h"
#include "ns3/dmimo-usrp-wire.h"

#include <mutex>
#include <uhd/usrp/multi_usrp.hpp>

namespace ns3::dmimo::detail
{

/// A USRP that has been set up, with every setting read back. It throws what it cannot do.
class UsrpDevice
{
  public:
    UsrpDevice(const wire::Setup& chosen, const std::string& args);

    /// @return the sample that the device's clock has reached
    int64_t GetIndex();

    /**
     * Take out what an LO's step leaves of a carrier's error, with a phase that follows from the
     * index alone. The device's own mixer would start anew with each burst.
     */
    void Correct(bool sends, size_t channel, int64_t index, Sample* samples, size_t count) const;

    const wire::Setup setup;
    double rateHz{0}; ///< as read back; a B210's synthesizer misses the chosen one by up to 1e-8
    uhd::rx_streamer::sptr rx;
    uhd::tx_streamer::sptr tx; ///< null if it may not transmit

  private:
    /// @return the channels in use
    std::vector<size_t> Prepare(bool sends);

    void WaitForLock(bool sends, size_t channel);

    uhd::usrp::multi_usrp::sptr m_usrp;
    std::mutex m_mutex;
    double m_errorsHz[2]
                     [wire::MAX_CHANNELS]{}; ///< the LO less the carrier, by direction and channel
};

/// Tell the other process something that is no failure.
void Note(const std::string& text);

/// Send received samples to the other process, until that is gone.
void Receive(UsrpDevice& device);

/// Send that process's bursts, until it is gone.
void Transmit(UsrpDevice& device);

/// Run a function, and end this process when it returns or throws.
[[noreturn]] void RunToExit(const std::function<void()>& function);

} // namespace ns3::dmimo::detail

#endif // DMIMO_USRP_DEVICE_H

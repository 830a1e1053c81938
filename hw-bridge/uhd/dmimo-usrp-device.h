// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_USRP_DEVICE_H
#define DMIMO_USRP_DEVICE_H

#include "ns3/dmimo-samples.h"
#include "ns3/dmimo-usrp-wire.h"

#include <mutex>
#include <uhd/usrp/multi_usrp.hpp>

namespace ns3::dmimo::detail
{

/// A USRP that dmimo-usrp has opened and configured through UHD.
class UsrpDevice
{
  public:
    /**
     * Open and configure a USRP. Its rate, carriers and gains are read back, and a setting that the
     * device cannot provide throws an exception.
     *
     * @param chosen the settings that the ns-3 process asked for
     * @param args UHD's device arguments
     */
    UsrpDevice(const wire::Setup& chosen, const std::string& args);

    /// Return the current time on the device's clock, as a sample index.
    int64_t GetIndex();

    /**
     * Remove the frequency error that the local oscillator's (LO's) finite tuning step leaves.
     *
     * The correction's phase depends only on the sample index, so it is continuous from burst to
     * burst. The device's own digital mixer would restart its phase with each burst.
     *
     * @param sends true for samples to transmit, false for received ones
     * @param channel the device's channel
     * @param index the index of the first sample, on the device's clock
     * @param samples the samples, which are corrected in place
     * @param count the number of samples
     */
    void Correct(bool sends, size_t channel, int64_t index, Sample* samples, size_t count) const;

    const wire::Setup setup; ///< The requested settings.
    double rateHz{0}; ///< The actual sample rate. On a B210 it is off by a fraction of up to 1e-8.
    uhd::rx_streamer::sptr rx; ///< The receive streamer.
    uhd::tx_streamer::sptr tx; ///< The transmit streamer, or null if transmitting is not allowed.

  private:
    /// Configure the transmit or the receive side, and return the channels that it uses.
    std::vector<size_t> Prepare(bool sends);

    void WaitForLock(bool sends, size_t channel);

    uhd::usrp::multi_usrp::sptr m_usrp;
    std::mutex m_mutex;

    /// The LO's frequency minus the carrier's, by direction and channel.
    double m_errorsHz[2][wire::MAX_CHANNELS]{};
};

/// Send the ns-3 process a message for the user that is not an error.
void Note(const std::string& text);

/// Stream received samples to the ns-3 process, until that process is gone.
void Receive(UsrpDevice& device);

/// Transmit the bursts that the ns-3 process sends, until that process is gone.
void Transmit(UsrpDevice& device);

/// Run a function, and end this process when it returns or throws.
[[noreturn]] void RunToExit(const std::function<void()>& function);

} // namespace ns3::dmimo::detail

#endif // DMIMO_USRP_DEVICE_H

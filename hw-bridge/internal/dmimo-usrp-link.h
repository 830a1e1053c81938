// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_USRP_LINK_H
#define DMIMO_USRP_LINK_H

#include "ns3/dmimo-fd-watcher.h"
#include "ns3/dmimo-process.h"
#include "ns3/dmimo-usrp-wire.h"

#include "ns3/event-id.h"

#include <chrono>

namespace ns3::dmimo::detail
{

/**
 * Runs dmimo-usrp, and starts it again whenever it ends or falls silent. If the first one fails
 * before any samples have come, the settings are taken to be wrong, and the program ends.
 */
class UsrpLink
{
  public:
    struct Listener
    {
        std::function<void(const wire::Message&)> message;
        std::function<void()> lost; ///< the radio was up, and is not any more
        std::function<void()>
            tick; ///< every few milliseconds while it is down after having been up
    };

    UsrpLink(const wire::Setup& setup, std::string args, uint32_t context, Listener listener);
    ~UsrpLink();
    UsrpLink(const UsrpLink&) = delete;
    UsrpLink& operator=(const UsrpLink&) = delete;

    /// @return whether samples are coming
    bool IsUp() const;

    /// @return the wall time since the last came
    double GetSilenceS() const;

    /// Send a burst. If that fails, the radio will be reported as lost.
    void Send(uint32_t id,
              uint32_t channel,
              int64_t index,
              const std::vector<std::complex<float>>& samples);

  private:
    using Clock = std::chrono::steady_clock;

    void Start();
    void Read();
    void Lose(const std::string& cause);
    void Supervise();

    const wire::Setup m_setup;
    const std::string m_args;
    const uint32_t m_context;
    const Listener m_listener;
    std::unique_ptr<Process> m_process;
    std::unique_ptr<FdWatcher> m_socket;
    wire::Message m_message;
    bool m_up{false};
    bool m_wasUp{false};
    Clock::time_point m_heard;
    Clock::time_point m_changed; ///< when the process was last started or lost
    EventId m_timer;
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_USRP_LINK_H

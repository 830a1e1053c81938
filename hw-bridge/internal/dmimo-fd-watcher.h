// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_FD_WATCHER_H
#define DMIMO_FD_WATCHER_H

#include <cstdint>
#include <functional>
#include <memory>
#include <thread>

namespace ns3::dmimo::detail
{

/**
 * Calls a function, as an event of the real-time simulator, whenever a descriptor can be read. Only
 * one such event is pending at a time, so what the simulation cannot keep up with stays in the
 * kernel's bounded queue.
 */
class FdWatcher
{
  public:
    /// Takes over the descriptor. The function may destroy this object.
    FdWatcher(int fd, uint32_t context, std::function<void()> read);
    ~FdWatcher();
    FdWatcher(const FdWatcher&) = delete;
    FdWatcher& operator=(const FdWatcher&) = delete;

    int Get() const;

  private:
    struct State;

    std::shared_ptr<State> m_state;
    std::thread m_thread;
};

/// End the program unless the simulator is the real-time one. `user` is what needs it.
void RequireRealTime(const char* user);

} // namespace ns3::dmimo::detail

#endif // DMIMO_FD_WATCHER_H

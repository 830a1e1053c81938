// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_NETWORK_NAMESPACE_H
#define DMIMO_NETWORK_NAMESPACE_H

#include <functional>
#include <string>

namespace ns3::dmimo
{

/// A Linux network namespace: a host's own interfaces, routes and sockets.
class NetworkNamespace
{
  public:
    /// Make an empty one, which lasts while it is in use. Without root this needs BecomeRoot().
    NetworkNamespace();

    /// Use one that exists, such as "/run/netns/NAME".
    explicit NetworkNamespace(const std::string& path);

    ~NetworkNamespace();
    NetworkNamespace(const NetworkNamespace&) = delete;
    NetworkNamespace& operator=(const NetworkNamespace&) = delete;

    /// Become root of a new user namespace, unless this process is root. Call it before any thread
    /// starts.
    static void BecomeRoot();

    /// @return a path by which other processes of this user can name it
    std::string GetPath() const;

    /// Call a function within it. The taps, sockets and processes that it makes stay there.
    void Enter(const std::function<void()>& function) const;

  private:
    int m_fd{-1};
};

} // namespace ns3::dmimo

#endif // DMIMO_NETWORK_NAMESPACE_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_NETWORK_NAMESPACE_H
#define DMIMO_NETWORK_NAMESPACE_H

#include <functional>
#include <string>

namespace ns3::dmimo
{

/**
 * A Linux network namespace, which has its own interfaces, routes and sockets. Namespaces let one
 * machine act as several hosts at the ends of a simulated link. A failure to create, open or enter
 * one ends the program with a one-line error.
 */
class NetworkNamespace
{
  public:
    /// Create an empty namespace, which lasts while it is in use. It needs root or BecomeRoot().
    NetworkNamespace();

    /// Open an existing namespace by its path, such as "/run/netns/NAME".
    explicit NetworkNamespace(const std::string& path);

    /// Release the namespace. Linux removes it once nothing else refers to it.
    ~NetworkNamespace();

    NetworkNamespace(const NetworkNamespace&) = delete;
    NetworkNamespace& operator=(const NetworkNamespace&) = delete;

    /**
     * Let an ordinary user create network namespaces, by making this process root of a new user
     * namespace. This does nothing if the process is root already. Call it before any thread
     * starts.
     */
    static void BecomeRoot();

    /// Return a path by which this user's other processes can open the namespace.
    std::string GetPath() const;

    /**
     * Run a function inside the namespace, on a thread of its own, and wait for it. The taps,
     * sockets and processes that the function creates stay in the namespace.
     */
    void Enter(const std::function<void()>& function) const;

  private:
    int m_fd{-1};
};

} // namespace ns3::dmimo

#endif // DMIMO_NETWORK_NAMESPACE_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_BRIDGE_HOSTS_H
#define DMIMO_BRIDGE_HOSTS_H

// The Linux side of the bridge example: commands, sockets, and the two dmimo-node processes.

#include "ns3/dmimo-module.h"

#include <arpa/inet.h>
#include <atomic>
#include <chrono>
#include <csignal>
#include <fcntl.h>
#include <filesystem>
#include <net/if.h>
#include <random>
#include <thread>
#include <unistd.h>

class Stopwatch
{
  public:
    double GetSeconds() const
    {
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - m_start).count();
    }

  private:
    std::chrono::steady_clock::time_point m_start{std::chrono::steady_clock::now()};
};

/// @return what a program writes to its standard output
inline std::string
RunCommand(const std::vector<std::string>& arguments)
{
    std::array<int, 2> ends{};
    NS_ABORT_MSG_IF(pipe2(ends.data(), O_CLOEXEC) != 0, "No pipe for " << arguments[0]);
    ns3::dmimo::Process process(arguments, {{ends[1], STDOUT_FILENO}});
    close(ends[1]);
    std::string output;
    std::array<char, 1000> buffer{};
    for (ssize_t size = 0; (size = read(ends[0], buffer.data(), buffer.size())) > 0;)
    {
        output.append(buffer.data(), size);
    }
    close(ends[0]);
    process.Wait(1);
    return output;
}

struct LinuxSocket
{
    LinuxSocket(int type, int patienceS)
        : fd(socket(AF_INET, type | SOCK_CLOEXEC, 0))
    {
        const timeval patience{patienceS, 0};
        setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
        setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
    }

    ~LinuxSocket()
    {
        close(fd);
    }

    LinuxSocket(const LinuxSocket&) = delete;
    LinuxSocket& operator=(const LinuxSocket&) = delete;

    void Bind(uint16_t port) const
    {
        const sockaddr_in address{AF_INET, htons(port), {}, {}};
        NS_ABORT_MSG_IF(bind(fd, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0,
                        "Port " << port << " is taken");
    }

    bool Connect(const char* host, uint16_t port) const
    {
        const sockaddr_in address{AF_INET, htons(port), {inet_addr(host)}, {}};
        return connect(fd, reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0;
    }

    void SendAll(const std::vector<uint8_t>& data) const
    {
        ssize_t size = 1;
        for (size_t done = 0; done < data.size() && size > 0; done += size)
        {
            size = send(fd, &data[done], data.size() - done, MSG_NOSIGNAL);
        }
    }

    const int fd;
};

/// Two dmimo-node processes, each with a tap called dmimo0 in a namespace.
class RadioPair
{
  public:
    void AddFlags(ns3::dmimo::Flags& flags)
    {
        flags.AddPath("usrp",
                      "UHD's arguments for the gateway's radio; by default a virtual one",
                      m_args[0]);
        flags.AddPath("hostUsrp", "Those for the host's; give both or neither", m_args[1]);
        flags.AddNumber("carrierHz", "Must be given for real radios", m_carrierHz, 1e6, 100e9);
        flags.AddNumber("txGainDb", "Must be given for real radios", m_txGainDb, -100, 200);
        flags.AddNumber("symbolRateHz",
                        "Of the uncoded GMSK between the radios",
                        m_symbolRateHz,
                        1e4,
                        25e6);
        flags.AddTime("turnaround",
                      "Of the radios' hosts; the default for given radios is 20ms",
                      m_turnaround,
                      ns3::MicroSeconds(500),
                      ns3::MilliSeconds(120));
    }

    void Check(const ns3::dmimo::Flags& flags)
    {
        for (size_t i = 0; i < 2; ++i)
        {
            if (m_args[i].empty() ? !m_args[1 - i].empty()
                                  : m_args[i].find("type=") == std::string::npos)
            {
                ns3::dmimo::Flags::Refuse(
                    i == 0 ? "usrp" : "hostUsrp",
                    "UHD's device arguments with a type=, for both radios or for neither");
            }
        }
        const ns3::Time turnaround =
            m_args[0].empty() || flags.IsGiven("turnaround") ? m_turnaround : ns3::MilliSeconds(20);
        m_flags = {"--turnaround=" + std::to_string(turnaround.GetMicroSeconds()) + "us",
                   "--symbolRateHz=" + std::to_string(m_symbolRateHz),
                   "--ns3::dmimo::GmskMode::Coding=none",
                   "--ns3::dmimo::CascadeMac::RetryLimit=15",
                   "--endWithParent=true",
                   "--status=200ms"};
        // dmimo-node refuses a real radio without these.
        for (const auto& [name, value] :
             {std::pair{"carrierHz", m_carrierHz}, {"txGainDb", m_txGainDb}})
        {
            if (flags.IsGiven(name))
            {
                m_flags.push_back(std::string("--") + name + "=" + std::to_string(value));
            }
        }
    }

    /// Start both, and wait until their radios are up. Their status lines go to the results'
    /// folder.
    void Start(const ns3::dmimo::NetworkNamespace& first,
               const ns3::dmimo::NetworkNamespace& second,
               const ns3::dmimo::Results& results)
    {
        if (m_args[0].empty())
        {
            m_air = "/dev/shm/dmimo-bridge-" + std::to_string(std::random_device()());
            m_args = {"type=virtual,serial=gateway,air=" + m_air,
                      "type=virtual,serial=host,x_m=30,air=" + m_air};
        }
        for (size_t i = 0; i < 2; ++i)
        {
            const ns3::dmimo::NetworkNamespace& place = i == 0 ? first : second;
            // The link is slow enough without IPv6's chatter.
            place.Enter([] { std::ofstream("/proc/sys/net/ipv6/conf/default/disable_ipv6") << 1; });
            m_logs[i] = results.GetPath(i == 0 ? "gateway.log" : "host.log");
            const int log = open(m_logs[i].c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
            std::vector<std::string> arguments{ns3::dmimo::Process::FindOwn("dmimo-node"),
                                               "--usrp=" + m_args[i],
                                               "--namespace=" + place.GetPath()};
            arguments.insert(arguments.end(), m_flags.begin(), m_flags.end());
            m_nodes[i] =
                std::make_unique<ns3::dmimo::Process>(arguments,
                                                      std::vector{std::pair{log, STDOUT_FILENO}});
            close(log);
            while (GetLast(i, "radio") != "up")
            {
                if (m_nodes[i]->Wait(0.05))
                {
                    Stop(); // it has said why
                    std::_Exit(2);
                }
            }
        }
    }

    void Stop()
    {
        m_nodes = {};
        std::error_code ignored;
        std::filesystem::remove_all(m_air, ignored);
    }

    /// @return the sum of a count in both status lines
    double GetTotal(const std::string& key) const
    {
        return std::strtod(GetLast(0, key).c_str(), nullptr) +
               std::strtod(GetLast(1, key).c_str(), nullptr);
    }

  private:
    std::string GetLast(size_t node, const std::string& key) const
    {
        std::ifstream log(m_logs[node]);
        const std::string prefix = key + "=";
        std::string value;
        for (std::string word; log >> word;)
        {
            value = word.rfind(prefix, 0) == 0 ? word.substr(key.size() + 1) : value;
        }
        return value;
    }

    std::array<std::string, 2> m_args;
    double m_carrierHz{915e6};
    double m_txGainDb{10};
    double m_symbolRateHz{500e3};
    ns3::Time m_turnaround{ns3::MilliSeconds(5)};
    std::vector<std::string> m_flags;
    std::string m_air;
    std::array<std::string, 2> m_logs;
    std::array<std::unique_ptr<ns3::dmimo::Process>, 2> m_nodes;
};

#endif // DMIMO_BRIDGE_HOSTS_H

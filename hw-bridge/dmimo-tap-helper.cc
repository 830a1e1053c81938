// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-tap-helper.h"

#include "ns3/dmimo-exit.h"
#include "ns3/dmimo-fd-watcher.h"
#include "ns3/dmimo-network-namespace.h"
#include "ns3/dmimo-packet-bytes.h"
#include "ns3/dmimo-sample-radio.h"

#include "ns3/boolean.h"
#include "ns3/ethernet-header.h"
#include "ns3/global-value.h"
#include "ns3/log.h"
#include "ns3/realtime-simulator-impl.h"
#include "ns3/simple-channel.h"
#include "ns3/simple-net-device.h"
#include "ns3/simulator.h"
#include "ns3/string.h"

#include <algorithm>
#include <cstring>
#include <fcntl.h>
#include <iostream>
#include <linux/if_tun.h>
#include <net/if.h>
#include <random>
#include <sys/ioctl.h>
#include <unistd.h>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoTapHelper");

namespace
{

/// Frames that are read in one event, so that a flood from Linux leaves time for the rest.
constexpr int FRAMES_PER_EVENT = 32;

constexpr double LAG_CHECK_S = 0.05;
constexpr double LAG_WARNING_S = 0.1;

struct OpenedTap
{
    int fd;
    Mac48Address address;
};

OpenedTap
OpenTap(const std::string& name, const NetDevice& device)
{
    const auto isPlain = [](unsigned char c) {
        return std::isalnum(c) != 0 || c == '-' || c == '_';
    };
    if (name.empty() || name.size() >= IFNAMSIZ || !std::all_of(name.begin(), name.end(), isPlain))
    {
        detail::ExitWithError("a tap's name has 1 to 15 letters, digits, hyphens and underscores");
    }
    const int fd = open("/dev/net/tun", O_RDWR | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
    {
        detail::ExitWithError(
            errno == EACCES ? "a tap needs the right to read and write /dev/net/tun, which most "
                              "systems give to all: sudo chmod 666 /dev/net/tun"
                            : "cannot open /dev/net/tun: " + std::string(std::strerror(errno)) +
                                  ". A container needs --device /dev/net/tun");
    }
    const bool existed = if_nametoindex(name.c_str()) != 0;
    ifreq request{};
    name.copy(request.ifr_name, name.size());
    request.ifr_flags = IFF_TAP | IFF_NO_PI;
    if (ioctl(fd, TUNSETIFF, &request) != 0)
    {
        const int error = errno;
        const std::string remedy = "sudo ip tuntap add dev " + name + " mode tap user $USER";
        detail::ExitWithError(
            error == EPERM && existed
                ? "the tap " + name +
                      " belongs to another user, and so needs CAP_NET_ADMIN. Make your own with: " +
                      remedy
            : error == EPERM
                ? "making the tap " + name + " needs CAP_NET_ADMIN. Make it once with: " + remedy
            : error == EBUSY ? "the tap " + name + " is in use by another program"
            : error == EINVAL && existed
                ? "the interface " + name + " is not a plain tap"
                : "cannot open the tap " + name + ": " + std::strerror(error));
    }
    // The owner of a tap that existed has set it up as it should be.
    const int control = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (!existed)
    {
        request.ifr_mtu = device.GetMtu();
        ioctl(control, SIOCSIFMTU, &request);
        request.ifr_flags = IFF_UP | IFF_MULTICAST | (device.NeedsArp() ? 0 : IFF_NOARP);
        ioctl(control, SIOCSIFFLAGS, &request);
    }
    if (ioctl(control, SIOCGIFFLAGS, &request) == 0 && (request.ifr_flags & IFF_UP) == 0)
    {
        std::cerr << "warning: the tap is down: sudo ip link set " << name << " up" << std::endl;
    }
    close(control);
    OpenedTap tap{fd, {}};
    ioctl(fd, SIOCGIFHWADDR, &request);
    tap.address.CopyFrom(reinterpret_cast<const uint8_t*>(request.ifr_hwaddr.sa_data));
    return tap;
}

void
ReadTap(int fd, NetDevice& device, TapHelper::Counts& counts, const std::function<void()>& gone)
{
    static std::array<uint8_t, 1 << 16> bytes;
    for (int frame = 0; frame < FRAMES_PER_EVENT; ++frame)
    {
        const ssize_t size = read(fd, bytes.data(), bytes.size());
        if (size < 0)
        {
            return errno == EAGAIN || errno == EINTR ? void() : gone();
        }
        ++counts.fromLinux;
        EthernetHeader header(false);
        const auto packet = Create<Packet>(bytes.data(), size);
        const bool whole =
            packet->GetSize() >= header.GetSerializedSize() && packet->RemoveHeader(header) > 0;
        // Without ARP, Linux addresses every frame to itself.
        const Address to =
            device.NeedsArp() ? Address(header.GetDestination()) : device.GetBroadcast();
        counts.dropped +=
            whole && device.SendFrom(packet, header.GetSource(), to, header.GetLengthType()) ? 0
                                                                                             : 1;
    }
}

void
WatchLag(const std::shared_ptr<TapHelper::Counts>& counts, Time warned)
{
    const Time lag =
        DynamicCast<RealtimeSimulatorImpl>(Simulator::GetImplementation())->RealtimeNow() -
        Simulator::Now();
    counts->worstLag = std::max(counts->worstLag, lag);
    if (lag > std::max(Seconds(LAG_WARNING_S), 2 * warned))
    {
        std::cerr << "warning: the simulation is " << lag.GetMilliSeconds()
                  << " ms behind the clock" << std::endl;
        warned = lag;
    }
    warned = lag < Seconds(LAG_WARNING_S / 10) ? Time() : warned;
    Simulator::Schedule(Seconds(LAG_CHECK_S), [counts, warned] { WatchLag(counts, warned); });
}

} // namespace

void
TapHelper::EnableRealTime()
{
    GlobalValue::Bind("SimulatorImplementationType", StringValue("ns3::RealtimeSimulatorImpl"));
    GlobalValue::Bind("ChecksumEnabled", BooleanValue(true));
    detail::RequireRealTime("A tap");
}

void
TapHelper::SetNamespace(const NetworkNamespace& place)
{
    m_namespace = &place;
}

Ptr<NetDevice>
TapHelper::Install(Ptr<Node> node, const std::string& tap)
{
    const auto cable = CreateObject<SimpleChannel>();
    std::array<Ptr<SimpleNetDevice>, 2> ends;
    for (Ptr<SimpleNetDevice>& end : ends)
    {
        end = CreateObject<SimpleNetDevice>();
        end->SetMtu(1500);
        end->SetNode(node);
        end->SetChannel(cable);
    }
    // ns-3's own addresses would be the same in every simulation on one Linux bridge.
    std::array<uint8_t, 6> bytes{2};
    std::generate(bytes.begin() + 1, bytes.end(), [] { return std::random_device()(); });
    Mac48Address address;
    address.CopyFrom(bytes.data());
    ends[0]->SetAddress(address);
    node->AddDevice(ends[0]);
    Bridge(ends[1], tap);
    Simulator::ScheduleDestroy(&Object::Dispose, ends[1]);
    return ends[0];
}

void
TapHelper::Bridge(Ptr<NetDevice> device, const std::string& tap)
{
    detail::RequireRealTime("A tap");
    NS_ABORT_MSG_UNLESS(device->SupportsSendFrom() && device->GetNode(),
                        "A tap needs a device on a node that supports SendFrom()");
    OpenedTap opened{};
    const auto openTap = [&] { opened = OpenTap(tap, *device); };
    m_namespace ? m_namespace->Enter(openTap) : openTap();
    NS_LOG_INFO("Opened the tap " << tap << " with the address " << opened.address << " for node "
                                  << device->GetNode()->GetId());
    device->SetAddress(opened.address);

    const auto watcher = std::make_shared<std::unique_ptr<detail::FdWatcher>>();
    const uint32_t context = device->GetNode()->GetId();
    const auto gone = [slot = watcher.get(), tap] {
        std::cerr << "warning: the tap " << tap << " has been removed" << std::endl;
        slot->reset();
    };
    const auto read = [fd = opened.fd, device = PeekPointer(device), counts = m_counts, gone] {
        ReadTap(fd, *device, *counts, gone);
    };
    // Another thread may schedule only once the simulator runs.
    Simulator::ScheduleWithContext(context, Time(), [watcher, fd = opened.fd, context, read] {
        *watcher = std::make_unique<detail::FdWatcher>(fd, context, read);
    });
    Simulator::ScheduleDestroy([watcher] { watcher->reset(); });

    const auto ignore = [](Ptr<NetDevice>, Ptr<const Packet>, uint16_t, const Address&) {
        return true;
    };
    const auto write = [watcher, counts = m_counts](Ptr<NetDevice>,
                                                    Ptr<const Packet> packet,
                                                    uint16_t protocol,
                                                    const Address& from,
                                                    const Address& to,
                                                    NetDevice::PacketType) {
        EthernetHeader header(false);
        header.SetSource(Mac48Address::ConvertFrom(from));
        header.SetDestination(Mac48Address::ConvertFrom(to));
        header.SetLengthType(protocol);
        const Ptr<Packet> frame = packet->Copy();
        frame->AddHeader(header);
        const std::vector<uint8_t> bytes = detail::ToBytes(*frame);
        ++(*watcher && ::write((*watcher)->Get(), bytes.data(), bytes.size()) > 0
               ? counts->toLinux
               : counts->dropped);
        return true;
    };
    device->SetReceiveCallback(NetDevice::ReceiveCallback(ignore));
    device->SetPromiscReceiveCallback(NetDevice::PromiscReceiveCallback(write));
    if (!std::exchange(m_watching, true))
    {
        Simulator::ScheduleNow([counts = m_counts] { WatchLag(counts, Time()); });
    }
}

const TapHelper::Counts&
TapHelper::GetCounts() const
{
    return *m_counts;
}

} // namespace ns3::dmimo

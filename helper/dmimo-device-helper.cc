// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-device-helper.h"

#include "ns3/dmimo-factory.h"
#include "ns3/dmimo-net-device.h"
#include "ns3/dmimo-phasor-phy.h"

#include "ns3/net-device-queue-interface.h"
#include "ns3/pointer.h"
#include "ns3/simulator.h"

#include <algorithm>

namespace ns3::dmimo
{

using detail::CreateChecked;

namespace
{

/// Starts a line of an ASCII trace. `path` is empty in a file that belongs to one device.
std::ostream&
StartLine(const Ptr<OutputStreamWrapper>& stream, char event, const std::string& path)
{
    return *stream->GetStream() << event << ' ' << Simulator::Now().GetSeconds() << ' ' << path;
}

void
WritePacket(Ptr<OutputStreamWrapper> stream,
            char event,
            const std::string& path,
            Ptr<const Packet> packet)
{
    StartLine(stream, event, path) << *packet << std::endl;
}

void
WriteDrop(Ptr<OutputStreamWrapper> stream,
          const std::string& path,
          Ptr<const Packet> packet,
          DropReason reason)
{
    StartLine(stream, 'd', path) << "reason=" << reason << ' ' << *packet << std::endl;
}

} // namespace

DeviceHelper::DeviceHelper(const std::string& macType)
    : m_mac(macType)
{
}

void
DeviceHelper::SetChannel(Ptr<CoherentChannel> channel)
{
    m_channel = channel;
}

void
DeviceHelper::SetPhyAttribute(const std::string& name, const AttributeValue& value)
{
    m_phy.Set(name, value);
}

void
DeviceHelper::SetMacAttribute(const std::string& name, const AttributeValue& value)
{
    m_mac.Set(name, value);
}

void
DeviceHelper::SetDeviceAttribute(const std::string& name, const AttributeValue& value)
{
    m_device.Set(name, value);
}

NetDeviceContainer
DeviceHelper::Install(const NodeContainer& nodes) const
{
    NS_ABORT_MSG_UNLESS(m_channel, "Call SetChannel() before Install()");
    NetDeviceContainer devices;
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        devices.Add(InstallOne(*node));
    }
    return devices;
}

Ptr<NetDevice>
DeviceHelper::InstallOne(Ptr<Node> node) const
{
    if (!node->GetObject<Oscillator>())
    {
        node->AggregateObject(CreateChecked<Oscillator>(m_oscillator));
    }
    const auto device = m_device.Create<DmimoNetDevice>();
    device->SetAddress(Mac48Address::Allocate());
    device->SetNode(node);

    const auto phy = m_phy.Create<PhasorPhy>();
    if (const auto mode = CreateChecked<Mode>(m_mode))
    {
        phy->SetAttribute("Mode", PointerValue(mode));
    }
    if (const auto antenna = CreateChecked<AntennaModel>(m_antenna))
    {
        phy->SetAttribute("Antenna", PointerValue(antenna));
    }
    phy->Attach(device, m_channel, node->GetObject<Oscillator>());

    const auto queue = CreateChecked<Queue<Packet>>(m_queue);
    device->Connect(phy, m_mac.Create<Mac>(), queue, m_channel);
    const auto flowControl = CreateObject<NetDeviceQueueInterface>();
    flowControl->GetTxQueue(0)->ConnectQueueTraces(queue);
    device->AggregateObject(flowControl);
    node->AddDevice(device);
    return device;
}

int64_t
DeviceHelper::AssignStreams(const NetDeviceContainer& devices, int64_t stream) const
{
    int64_t used = 0;
    std::vector<Ptr<CoherentChannel>> channels;
    for (auto each = devices.Begin(); each != devices.End(); ++each)
    {
        const auto device = DynamicCast<DmimoNetDevice>(*each);
        if (!device)
        {
            continue;
        }
        const auto channel = DynamicCast<CoherentChannel>(device->GetChannel());
        if (channel && std::find(channels.begin(), channels.end(), channel) == channels.end())
        {
            channels.push_back(channel);
            used += channel->AssignStreams(stream + used);
        }
        if (const auto oscillator = device->GetNode()->GetObject<Oscillator>())
        {
            used += oscillator->AssignStreams(stream + used);
        }
        used += device->GetPhy()->AssignStreams(stream + used);
        used += device->GetMac()->AssignStreams(stream + used);
    }
    return used;
}

void
DeviceHelper::EnablePcapInternal(std::string prefix,
                                 Ptr<NetDevice> device,
                                 bool promiscuous,
                                 bool explicitFilename)
{
    const auto ours = DynamicCast<DmimoNetDevice>(device);
    if (!ours)
    {
        return; // EnablePcapAll() offers every device in the simulation
    }
    PcapHelper pcap;
    const auto file =
        pcap.CreateFile(explicitFilename ? prefix : pcap.GetFilenameFromDevice(prefix, device),
                        std::ios::out,
                        PcapHelper::DLT_EN10MB);
    pcap.HookDefaultSink(ours, promiscuous ? "PromiscSniffer" : "Sniffer", file);
}

void
DeviceHelper::EnableAsciiInternal(Ptr<OutputStreamWrapper> stream,
                                  std::string prefix,
                                  Ptr<NetDevice> device,
                                  bool explicitFilename)
{
    const auto ours = DynamicCast<DmimoNetDevice>(device);
    if (!ours)
    {
        return;
    }
    Packet::EnablePrinting();
    const bool shared = static_cast<bool>(stream);
    if (!shared)
    {
        AsciiTraceHelper ascii;
        stream = ascii.CreateFileStream(
            explicitFilename ? prefix : ascii.GetFilenameFromDevice(prefix, device));
    }
    const auto path = [&](const std::string& source) {
        return !shared ? std::string()
                       : "/NodeList/" + std::to_string(device->GetNode()->GetId()) +
                             "/DeviceList/" + std::to_string(device->GetIfIndex()) +
                             "/$ns3::dmimo::DmimoNetDevice/" + source + " ";
    };
    ours->GetQueue()->TraceConnectWithoutContext(
        "Enqueue",
        MakeBoundCallback(&WritePacket, stream, '+', path("TxQueue/Enqueue")));
    ours->GetQueue()->TraceConnectWithoutContext(
        "Dequeue",
        MakeBoundCallback(&WritePacket, stream, '-', path("TxQueue/Dequeue")));
    ours->TraceConnectWithoutContext("MacRx",
                                     MakeBoundCallback(&WritePacket, stream, 'r', path("MacRx")));
    ours->TraceConnectWithoutContext("Drop", MakeBoundCallback(&WriteDrop, stream, path("Drop")));
}

} // namespace ns3::dmimo

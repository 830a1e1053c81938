// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-device-helper.h"

#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-factory.h"
#include "ns3/dmimo-net-device.h"
#include "ns3/dmimo-random-place.h"
#include "ns3/dmimo-sigmf-writer.h"
#include "ns3/dmimo-simulated-radio.h"
#include "ns3/dmimo-tx-queue.h"

#include "ns3/double.h"
#include "ns3/log.h"
#include "ns3/pointer.h"
#include "ns3/simulator.h"
#include "ns3/uinteger.h"

#include <algorithm>

namespace ns3::dmimo
{

NS_LOG_COMPONENT_DEFINE("DmimoDeviceHelper");

using detail::CreateChecked;

namespace
{

/// Starts a line of an ASCII trace. `path` is empty in a file that belongs to one device.
std::ostream&
StartLine(const Ptr<OutputStreamWrapper>& stream, char event, const std::string& path)
{
    return *stream->GetStream() << event << ' ' << Simulator::Now().GetSeconds() << ' ' << path;
}

// Lambdas, because binding several arguments is undefined behaviour in ns-3.37.

Callback<void, Ptr<const Packet>>
PacketWriter(Ptr<OutputStreamWrapper> stream, char event, const std::string& path)
{
    return Callback<void, Ptr<const Packet>>(
        [=](Ptr<const Packet> packet) { StartLine(stream, event, path) << *packet << std::endl; });
}

Callback<void, Ptr<const Packet>, DropReason>
DropWriter(Ptr<OutputStreamWrapper> stream, const std::string& path)
{
    return Callback<void, Ptr<const Packet>, DropReason>(
        [=](Ptr<const Packet> packet, DropReason reason) {
            StartLine(stream, 'd', path) << "reason=" << reason << ' ' << *packet << std::endl;
        });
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
DeviceHelper::SetPhy(const std::string& type)
{
    TypeId found;
    NS_ABORT_MSG_UNLESS(
        TypeId::LookupByNameFailSafe(type, &found),
        "There is no "
            << type << ". The waveform back end is built only if FFTW, libfec and soxr are found");
    m_phy = ObjectFactory(type);
}

void
DeviceHelper::SetPhyAttribute(const std::string& name, const AttributeValue& value)
{
    m_phyAttributes[name] = value.Copy();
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
    NS_ABORT_MSG_IF(m_phyAttributes.count("Radio") > 0 && nodes.GetN() > 1,
                    "A Radio serves one node");
    NetDeviceContainer devices;
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        devices.Add(InstallOne(*node));
    }
    return devices;
}

void
DeviceHelper::AddBands(Phy& /* phy */) const
{
}

Ptr<Phy>
DeviceHelper::CreatePhy(Ptr<NetDevice> device) const
{
    const auto phy = CreateChecked<Phy>(m_phy);
    Ptr<Object> radio = phy;
    if (const auto given = m_phyAttributes.find("Radio"); given != m_phyAttributes.end())
    {
        const auto pointer = DynamicCast<const PointerValue>(given->second);
        radio = pointer ? pointer->GetObject() : nullptr;
        NS_ABORT_MSG_UNLESS(
            radio && phy->SetAttributeFailSafe("Radio", *pointer),
            "A Radio is a PointerValue, and needs SetPhy(\"ns3::dmimo::WaveformPhy\")");
    }
    else if (TypeId::AttributeInformation found;
             phy->GetInstanceTypeId().LookupAttributeByName("Radio", &found))
    {
        radio = CreateObject<SimulatedRadio>();
        phy->SetAttribute("Radio", PointerValue(radio));
    }
    for (const auto& [name, value] : m_phyAttributes)
    {
        TypeId::AttributeInformation found;
        const Ptr<Object> owner =
            phy->GetInstanceTypeId().LookupAttributeByName(name, &found) ? Ptr<Object>(phy) : radio;
        owner->SetAttribute(name, *value);
    }
    if (const auto mode = CreateChecked<Mode>(m_mode))
    {
        phy->SetAttribute("Mode", PointerValue(mode));
    }
    AddBands(*phy);
    if (const auto antenna = CreateChecked<AntennaModel>(m_antenna))
    {
        radio->SetAttribute("Antenna", PointerValue(antenna));
    }
    if (auto* port = dynamic_cast<detail::SimulatedPort*>(PeekPointer(radio)))
    {
        NS_ABORT_MSG_UNLESS(m_channel, "Call SetChannel() before Install()");
        port->Attach(device, m_channel, device->GetNode()->GetObject<Oscillator>());
    }
    return phy;
}

bool
DeviceHelper::SetTxPowerDbm(Ptr<NetDevice> device, double powerDbm)
{
    const auto ours = DynamicCast<DmimoNetDevice>(device);
    return ours &&
           detail::FindRadio(*ours)->SetAttributeFailSafe("TxPowerDbm", DoubleValue(powerDbm));
}

void
DeviceHelper::EnableSigmf(const std::string& name, Ptr<NetDevice> device, uint32_t band)
{
    const auto ours = DynamicCast<DmimoNetDevice>(device);
    const auto radio = ours ? DynamicCast<SampleRadio>(detail::FindRadio(*ours)) : nullptr;
    const auto mode = radio ? DynamicCast<const ModemMode>(ours->GetPhy()->GetMode(band)) : nullptr;
    NS_ABORT_MSG_UNLESS(mode, "Only a BFSK or GMSK band on the waveform back end can be recorded");
    // The trace holds the writer, which closes its files when the radio is disposed of.
    const auto writer = Create<SigmfWriter>(name, ours->GetPhy()->GetCarrierHz(band), mode);
    radio->TraceConnectWithoutContext(
        "Samples",
        Callback<void, const SampleBlock&>([writer, band](const SampleBlock& block) {
            if (block.stream == band)
            {
                writer->Write(block);
            }
        }));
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

    ObjectFactory queues = m_queue;
    if (queues.GetTypeId() == DropTailQueue<Packet>::GetTypeId())
    {
        queues.SetTypeId(detail::TxQueue::GetTypeId()); // which keeps the attributes
    }
    const auto queue = CreateChecked<Queue<Packet>>(queues);
    device->Connect(CreatePhy(device), m_mac.Create<Mac>(), queue, m_channel);
    if (const auto radio = DynamicCast<SampleRadio>(detail::FindRadio(*device)))
    {
        TimeValue turnaround;
        device->GetMac()->GetAttribute("Turnaround", turnaround);
        radio->Introduce(node->GetId(), turnaround.Get());
    }
    detail::AddFlowControl(*device, *queue);
    node->AddDevice(device);
    NS_LOG_INFO("Installed " << m_mac.GetTypeId().GetName() << " over "
                             << m_phy.GetTypeId().GetName() << " on node " << node->GetId());
    return device;
}

int64_t
DeviceHelper::AssignStreams(const NetDeviceContainer& devices, int64_t stream) const
{
    int64_t used = 0;
    std::vector<Ptr<CoherentChannel>> channels;
    std::vector<Ptr<detail::RandomPlace>> places;
    for (auto each = devices.Begin(); each != devices.End(); ++each)
    {
        const auto device = DynamicCast<DmimoNetDevice>(*each);
        if (!device)
        {
            continue;
        }
        const auto channel = DynamicCast<CoherentChannel>(device->GetRadioChannel());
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
        if (const auto place = device->GetNode()->GetObject<detail::RandomPlace>())
        {
            places.push_back(place);
        }
    }
    for (const Ptr<detail::RandomPlace>& place : places)
    {
        used += place->AssignStreams(stream + used);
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
        PacketWriter(stream, '+', path("TxQueue/Enqueue")));
    ours->GetQueue()->TraceConnectWithoutContext(
        "Dequeue",
        PacketWriter(stream, '-', path("TxQueue/Dequeue")));
    ours->TraceConnectWithoutContext("MacRx", PacketWriter(stream, 'r', path("MacRx")));
    ours->TraceConnectWithoutContext("Drop", DropWriter(stream, path("Drop")));
}

} // namespace ns3::dmimo

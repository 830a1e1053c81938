// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DEVICE_HELPER_H
#define DMIMO_DEVICE_HELPER_H

#include "ns3/dmimo-coherent-channel.h"
#include "ns3/dmimo-phy.h"

#include "ns3/net-device-container.h"
#include "ns3/node-container.h"
#include "ns3/object-factory.h"
#include "ns3/queue.h"
#include "ns3/trace-helper.h"

#include <map>
#include <string>

namespace ns3::dmimo
{

/**
 * Installs radios: what the helpers of all the MACs share. Setters of a model take its type name,
 * then attribute names and values, and affect later calls of Install().
 *
 * Captures hold the Ethernet frames that a device sends and delivers, so stock tools read them.
 * ASCII traces have ns-3's "+", "-" and "r" lines, and a "d" line with the reason for every drop.
 */
class DeviceHelper : public PcapHelperForDevice, public AsciiTraceHelperForDevice
{
  public:
    void SetChannel(Ptr<CoherentChannel> channel);

    /**
     * Choose the oscillator; the default is "ns3::dmimo::Tcxo". A node has one, which is aggregated
     * to it and shared by its radios. A node that has one already keeps it.
     */
    template <typename... Args>
    void SetOscillator(const std::string& type, Args&&... attributes)
    {
        m_oscillator = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// Choose the mode; the default is "ns3::dmimo::BfskMode".
    template <typename... Args>
    void SetMode(const std::string& type, Args&&... attributes)
    {
        m_mode = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// Give each radio one of ns-3's antenna models; the default is isotropic.
    template <typename... Args>
    void SetAntenna(const std::string& type, Args&&... attributes)
    {
        m_antenna = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// Choose the queue; the default is "ns3::DropTailQueue", of 100 packets.
    template <typename... Args>
    void SetQueue(std::string type, Args&&... attributes)
    {
        QueueBase::AppendItemTypeIfNotPresent(type, "Packet");
        m_queue = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// Choose the back end: "ns3::dmimo::PhasorPhy", the default, or "ns3::dmimo::WaveformPhy".
    void SetPhy(const std::string& type);

    /// Set an attribute of the PHY or, on the waveform back end, of its SimulatedRadio.
    void SetPhyAttribute(const std::string& name, const AttributeValue& value);
    void SetMacAttribute(const std::string& name, const AttributeValue& value);
    void SetDeviceAttribute(const std::string& name, const AttributeValue& value);

    /// Give each node a radio. Nodes need a mobility model before the first frame is sent.
    NetDeviceContainer Install(const NodeContainer& nodes) const;

    /**
     * Fix the random streams of these devices, their oscillators and their channels.
     * @return the number of streams used
     */
    int64_t AssignStreams(const NetDeviceContainer& devices, int64_t stream) const;

    /// Set one device's transmit power, on either back end. @return false if it cannot have that
    static bool SetTxPowerDbm(Ptr<NetDevice> device, double powerDbm);

    /// Record what a waveform device receives in one band, as `name`.sigmf-meta and .sigmf-data.
    static void EnableSigmf(const std::string& name, Ptr<NetDevice> device, uint32_t band = 0);

  protected:
    explicit DeviceHelper(const std::string& macType);

  private:
    /// Give a new PHY the bands that it needs beside the first.
    virtual void AddBands(Phy& phy) const;

    Ptr<NetDevice> InstallOne(Ptr<Node> node) const;
    Ptr<Phy> CreatePhy(Ptr<NetDevice> device) const;

    void EnablePcapInternal(std::string prefix,
                            Ptr<NetDevice> device,
                            bool promiscuous,
                            bool explicitFilename) override;
    void EnableAsciiInternal(Ptr<OutputStreamWrapper> stream,
                             std::string prefix,
                             Ptr<NetDevice> device,
                             bool explicitFilename) override;

    Ptr<CoherentChannel> m_channel;
    ObjectFactory m_oscillator{"ns3::dmimo::Tcxo"};
    ObjectFactory m_mode;
    ObjectFactory m_antenna;
    ObjectFactory m_queue{"ns3::DropTailQueue<Packet>"};
    ObjectFactory m_phy{"ns3::dmimo::PhasorPhy"};
    std::map<std::string, Ptr<const AttributeValue>> m_phyAttributes;
    ObjectFactory m_device{"ns3::dmimo::DmimoNetDevice"};
    ObjectFactory m_mac;
};

} // namespace ns3::dmimo

#endif // DMIMO_DEVICE_HELPER_H

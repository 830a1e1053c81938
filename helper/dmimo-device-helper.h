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
 * The base of all helpers that install dmimo radios. It chooses the parts of a radio that do not
 * depend on the MAC. Use a subclass, such as CascadeHelper.
 *
 * A function that chooses a model takes the model's type name, followed by pairs of an attribute's
 * name and value. Every choice applies to later calls of Install().
 *
 * Pcap files hold the Ethernet frames that a device sends and delivers, so standard tools read
 * them. ASCII traces have ns-3's "+", "-" and "r" lines, and a "d" line with the reason for every
 * drop.
 */
class DeviceHelper : public PcapHelperForDevice, public AsciiTraceHelperForDevice
{
  public:
    /// Choose the channel that the radios join. A simulated radio cannot be installed without one.
    void SetChannel(Ptr<CoherentChannel> channel);

    /**
     * Choose the oscillator that drives each node's clock and carriers. The default is
     * "ns3::dmimo::Tcxo". The oscillator is aggregated to the node, and all the node's radios share
     * it. A node that already has an oscillator keeps it.
     */
    template <typename... Args>
    void SetOscillator(const std::string& type, Args&&... attributes)
    {
        m_oscillator = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /**
     * Choose the mode, which is the modulation and coding. The default is "ns3::dmimo::BfskMode",
     * unless the subclass names another.
     */
    template <typename... Args>
    void SetMode(const std::string& type, Args&&... attributes)
    {
        m_mode = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// Give each radio one of ns-3's antenna models. The default is an isotropic antenna.
    template <typename... Args>
    void SetAntenna(const std::string& type, Args&&... attributes)
    {
        m_antenna = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /// Choose the transmit queue. The default is an "ns3::DropTailQueue" of 100 packets.
    template <typename... Args>
    void SetQueue(std::string type, Args&&... attributes)
    {
        QueueBase::AppendItemTypeIfNotPresent(type, "Packet");
        m_queue = ObjectFactory(type, std::forward<Args>(attributes)...);
    }

    /**
     * Choose the back end, which sets how closely the signal is simulated.
     *
     * @param type "ns3::dmimo::PhasorPhy", the default, which models each signal by its complex
     *     amplitude, or "ns3::dmimo::WaveformPhy", which runs real modems on IQ samples
     */
    void SetPhy(const std::string& type);

    /// Set an attribute of each PHY or, on the waveform back end, of its SimulatedRadio.
    void SetPhyAttribute(const std::string& name, const AttributeValue& value);

    /// Set an attribute of each MAC.
    void SetMacAttribute(const std::string& name, const AttributeValue& value);

    /// Set an attribute of each DmimoNetDevice.
    void SetDeviceAttribute(const std::string& name, const AttributeValue& value);

    /**
     * Install a radio on each node. The nodes need a mobility model before the first frame is sent.
     *
     * @return the new devices, in the order of the nodes
     */
    NetDeviceContainer Install(const NodeContainer& nodes) const;

    /**
     * Assign fixed random streams to these devices, their oscillators and their channels, so that
     * their random draws do not depend on the rest of the simulation.
     *
     * @param devices the devices; any that are not dmimo's are skipped
     * @param stream the first stream number to use
     * @return the number of streams used
     */
    int64_t AssignStreams(const NetDeviceContainer& devices, int64_t stream) const;

    /**
     * Set one device's transmit power, on either back end.
     *
     * @return false if the power is out of range, or the device is not a simulated dmimo radio
     */
    static bool SetTxPowerDbm(Ptr<NetDevice> device, double powerDbm);

    /**
     * Record the IQ samples that a device receives, in the SigMF format. The device must use the
     * waveform back end, and the band a BFSK or GMSK mode.
     *
     * @param name the files' path, to which ".sigmf-meta" and ".sigmf-data" are appended
     * @param device the receiving device
     * @param band the index of the PHY's band to record
     */
    static void EnableSigmf(const std::string& name, Ptr<NetDevice> device, uint32_t band = 0);

  protected:
    /// Create a helper that installs the MAC with this type name.
    explicit DeviceHelper(const std::string& macType);

  private:
    /// Give a new PHY any bands that the MAC needs in addition to the first.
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

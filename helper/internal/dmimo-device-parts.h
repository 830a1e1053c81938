// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DEVICE_PARTS_H
#define DMIMO_DEVICE_PARTS_H

#include "ns3/dmimo-net-device.h"
#include "ns3/dmimo-sample-radio.h"
#include "ns3/dmimo-simulated-port.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/pointer.h"

namespace ns3::dmimo::detail
{

/// @return the part of a device that is its radio: a waveform PHY's SampleRadio, or else the PHY
inline Ptr<Object>
FindRadio(const DmimoNetDevice& device)
{
    PointerValue radio;
    if (device.GetPhy()->GetAttributeFailSafe("Radio", radio))
    {
        return radio.GetObject();
    }
    return device.GetPhy();
}

/// @return a device's simulated radio. If it has none, the error names what needed it.
inline SimulatedPort&
GetPort(Ptr<NetDevice> device, const char* user)
{
    const auto ours = DynamicCast<DmimoNetDevice>(device);
    auto* port = ours ? dynamic_cast<SimulatedPort*>(PeekPointer(FindRadio(*ours))) : nullptr;
    NS_ABORT_MSG_UNLESS(port, user << " needs a simulated dmimo device");
    return *port;
}

/// @return the channel of a device's simulated radio
inline Ptr<CoherentChannel>
GetRadioChannel(Ptr<NetDevice> device)
{
    GetPort(device, "Reading the channel");
    return DynamicCast<CoherentChannel>(DynamicCast<DmimoNetDevice>(device)->GetRadioChannel());
}

/// Connect to a trace of the truth, which only a simulated radio has.
inline void
WatchTruth(Ptr<NetDevice> device, const std::string& trace, const CallbackBase& callback)
{
    GetPort(device, "Watching the true signals");
    FindRadio(*DynamicCast<DmimoNetDevice>(device))->TraceConnectWithoutContext(trace, callback);
}

inline double
GetNumber(const Object& object, const std::string& name)
{
    DoubleValue value;
    object.GetAttribute(name, value);
    return value.Get();
}

/**
 * @return an oscillator's Q1Squared or Q2Squared for a filter, which has no term for flicker noise.
 * That counts as the random walk with the same Allan variance at a usual update period.
 */
inline double
GetTrackedNoise(const Object& oscillator, const std::string& name)
{
    const double periodS = 0.05;
    const double flickerVar = name == "Q2Squared" ? GetNumber(oscillator, "FlickerVar") : 0;
    return GetNumber(oscillator, name) + 3 * flickerVar / periodS;
}

/// @return a device's MAC. One of another kind is an error.
template <typename T>
Ptr<T>
GetMac(Ptr<NetDevice> device)
{
    const auto ours = DynamicCast<DmimoNetDevice>(device);
    const Ptr<T> mac = ours ? DynamicCast<T>(ours->GetMac()) : nullptr;
    NS_ABORT_MSG_UNLESS(mac, "This needs a device with a " << T::GetTypeId().GetName());
    return mac;
}

} // namespace ns3::dmimo::detail

#endif // DMIMO_DEVICE_PARTS_H

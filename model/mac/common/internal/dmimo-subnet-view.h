// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SUBNET_VIEW_H
#define DMIMO_SUBNET_VIEW_H

#include "ns3/channel.h"
#include "ns3/ipv4.h"
#include "ns3/node.h"

#include <algorithm>
#include <vector>

namespace ns3::dmimo::detail
{

/**
 * The devices of a radio channel, less those in other IPv4 subnets than one device's. ns-3's global
 * routing takes all devices of a channel for neighbours, and aborts if their subnets differ.
 */
class SubnetView : public Channel
{
  public:
    /// @return a device's view, which is kept in `view`; the channel itself if none is left out
    static Ptr<Channel> Get(const NetDevice& device, Ptr<Channel> channel, Ptr<Channel>& view)
    {
        const std::vector<Ipv4Address> ours = GetSubnets(device);
        if (!channel || ours.empty())
        {
            return channel;
        }
        std::vector<size_t> places;
        for (size_t i = 0; i < channel->GetNDevices(); ++i)
        {
            const Ptr<NetDevice> other = channel->GetDevice(i);
            const auto theirs = other ? GetSubnets(*other) : ours;
            if (theirs.empty() ||
                std::find_first_of(ours.begin(), ours.end(), theirs.begin(), theirs.end()) !=
                    ours.end())
            {
                places.push_back(i);
            }
        }
        if (places.size() == channel->GetNDevices())
        {
            return channel;
        }
        const auto kept = view ? StaticCast<SubnetView>(view) : CreateObject<SubnetView>();
        kept->m_channel = channel;
        kept->m_places = std::move(places);
        view = kept;
        return view;
    }

    std::size_t GetNDevices() const override
    {
        return m_places.size();
    }

    Ptr<NetDevice> GetDevice(std::size_t i) const override
    {
        return m_channel->GetDevice(m_places.at(i));
    }

  private:
    static std::vector<Ipv4Address> GetSubnets(const NetDevice& device)
    {
        const Ptr<Ipv4> ip = device.GetNode() ? device.GetNode()->GetObject<Ipv4>() : nullptr;
        const int32_t interface = ip ? ip->GetInterfaceForDevice(&device) : -1;
        std::vector<Ipv4Address> subnets;
        for (uint32_t i = 0; interface >= 0 && i < ip->GetNAddresses(interface); ++i)
        {
            const Ipv4InterfaceAddress address = ip->GetAddress(interface, i);
            subnets.push_back(address.GetLocal().CombineMask(address.GetMask()));
        }
        return subnets;
    }

    Ptr<Channel> m_channel;
    std::vector<size_t> m_places; ///< The devices' indices on that channel.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_SUBNET_VIEW_H

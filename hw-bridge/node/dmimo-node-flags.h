// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_NODE_FLAGS_H
#define DMIMO_NODE_FLAGS_H

#include "ns3/dmimo-flags.h"
#include "ns3/dmimo-usrp-radio.h"
#include "ns3/dmimo-usrp-wire.h"

#include "ns3/double.h"
#include "ns3/object-factory.h"
#include "ns3/string.h"

#include <sstream>

namespace ns3::dmimo::detail
{

/// The flags of every program that drives USRPs.
struct RadioFlags
{
    explicit RadioFlags(Flags& given)
        : flags(given)
    {
        flags.AddNumber("carrierHz", "Must be given for a real radio", carrierHz, 1e6, 100e9);
        flags.AddNumber("txGainDb", "Must be given for a real radio", txGainDb, -100, 200);
        flags.AddAttribute("rxGainDb", "The receiver's gain", "ns3::dmimo::UsrpRadio::RxGainDb");
        flags.AddNumber("symbolRateHz",
                        "Of GMSK, which has four samples per symbol",
                        symbolRateHz,
                        1e3,
                        25e6);
    }

    /// @return the radio that a flag names. A real one needs all that it transmits with to be
    /// explicit.
    Ptr<UsrpRadio> Make(const std::string& flag, const std::string& args, double secondHz) const
    {
        const std::string type = wire::GetArgument(args, "type");
        if (type.empty() || args.size() > 1000)
        {
            Flags::Refuse(flag,
                          "UHD's device arguments with a type=, such as type=b200, "
                          "type=usrp2,addr=192.168.10.2 or type=virtual,serial=a");
        }
        for (const char* name : {"carrierHz", "txGainDb"})
        {
            if (type != "virtual" && !flags.IsGiven(name))
            {
                Flags::Refuse(name,
                              "no default with a real radio: give a frequency and a gain at which "
                              "you may transmit");
            }
        }
        std::ostringstream carriers;
        carriers << std::fixed << carrierHz << ',' << secondHz;
        return CreateObjectWithAttributes<UsrpRadio>("Args",
                                                     StringValue(args),
                                                     "TxCarriers",
                                                     StringValue(carriers.str()),
                                                     "TxGainDb",
                                                     DoubleValue(txGainDb));
    }

    Flags& flags;
    double carrierHz{915e6};
    double txGainDb{10};
    double symbolRateHz{250e3};
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_NODE_FLAGS_H

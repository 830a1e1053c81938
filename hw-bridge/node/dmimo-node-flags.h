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

/// The command-line flags that all programs for USRPs share.
struct RadioFlags
{
    /// Add the flags for the carrier, the gains and the symbol rate to a program's flags.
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

    /**
     * Create the radio that a flag names. With a real radio, the program ends unless the command
     * line gave the carrier and the transmit gain, so that nothing is radiated by default.
     *
     * @param flag the flag's name, for error messages
     * @param args the flag's value: UHD's device arguments
     * @param secondHz a second carrier on which the radio may transmit
     */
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

    Flags& flags;               ///< All flags of the program.
    double carrierHz{915e6};    ///< The carrier frequency of the first band.
    double txGainDb{10};        ///< The USRP's transmit gain.
    double symbolRateHz{250e3}; ///< The symbol rate of GMSK.
};

} // namespace ns3::dmimo::detail

#endif // DMIMO_NODE_FLAGS_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DECODE_RECORDING_H
#define DMIMO_DECODE_RECORDING_H

#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-sigmf-reader.h"

namespace ns3::dmimo
{

/// @return the mode that a recording of dmimo's names; null if it names none. Throws
/// RecordingError.
Ptr<ModemMode> GetRecordedMode(const SigmfReader& recording);

/**
 * Run a recording through the waveform back end's receiver, and pass on each frame that decodes.
 * Its times are those of the recording, and 1 W is full scale. Throws RecordingError.
 *
 * The samples per symbol follow from the recording's rate, whatever the mode's attribute says.
 *
 * @return how many more frames had an intact header, but were corrupt or cut off
 */
uint64_t DecodeRecording(SigmfReader& recording,
                         Ptr<const ModemMode> mode,
                         const std::function<void(const RxReport&)>& take);

} // namespace ns3::dmimo

#endif // DMIMO_DECODE_RECORDING_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_DECODE_RECORDING_H
#define DMIMO_DECODE_RECORDING_H

#include "ns3/dmimo-modem-mode.h"
#include "ns3/dmimo-phy.h"
#include "ns3/dmimo-sigmf-reader.h"

namespace ns3::dmimo
{

/**
 * Recreate the mode that dmimo stored in a recording's metadata.
 *
 * @return the mode, or null if the recording names none
 * @throws RecordingError if the stored settings are invalid
 */
Ptr<ModemMode> GetRecordedMode(const SigmfReader& recording);

/**
 * Find and decode the frames in a recording, with the waveform back end's receiver.
 *
 * @param recording the samples. They are resampled to the mode's rate, unless theirs is an even
 *     multiple of the symbol rate that the modem supports.
 * @param mode the mode in which the frames were sent
 * @param take called for each decoded frame. Times are on the recording's clock, and a full-scale
 *     signal is reported as 1 W.
 * @return the number of other frames, whose header was intact but whose body was corrupt or cut off
 * @throws RecordingError if the recording cannot be read, or its sample rate is below the mode's
 *     bandwidth or above 100,000 times its symbol rate
 */
uint64_t DecodeRecording(SigmfReader& recording,
                         Ptr<const ModemMode> mode,
                         const std::function<void(const RxReport&)>& take);

} // namespace ns3::dmimo

#endif // DMIMO_DECODE_RECORDING_H

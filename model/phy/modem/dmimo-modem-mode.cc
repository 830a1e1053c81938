// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-modem-mode.h"

#include "ns3/dmimo-calibration.h"
#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo
{

using namespace detail;

NS_OBJECT_ENSURE_REGISTERED(ModemMode);
NS_OBJECT_ENSURE_REGISTERED(BfskMode);
NS_OBJECT_ENSURE_REGISTERED(GmskMode);

TypeId
ModemMode::GetTypeId()
{
    static TypeId tid = TypeId("ns3::dmimo::ModemMode").SetParent<Mode>().SetGroupName("Dmimo");
    return tid;
}

TypeId
ModemMode::AddAttributes(TypeId tid, double symbolRateHz, uint32_t preambleSymbols)
{
    return tid.SetParent<ModemMode>()
        .SetGroupName("Dmimo")
        .AddAttribute("SymbolRateHz",
                      "Symbols per second",
                      DoubleValue(symbolRateHz),
                      MakeDoubleAccessor(&ModemMode::m_symbolRateHz),
                      MakeDoubleChecker<double>(100, 100e6))
        .AddAttribute(
            "PreambleSymbols",
            "Length of the preamble. A shorter one would lose frames that the code can decode",
            UintegerValue(preambleSymbols),
            MakeUintegerAccessor(&ModemMode::m_preambleSymbols),
            MakeUintegerChecker<uint32_t>(preambleSymbols, 1024))
        .AddAttribute("DelayToleranceSymbols",
                      "On the phasor back end, a receiver's response to late copies is as measured "
                      "on the modem at the default. Other values stretch it in proportion",
                      DoubleValue(DelayResponse::MEASURED_TOLERANCE),
                      MakeDoubleAccessor(&ModemMode::m_delayToleranceSymbols),
                      MakeDoubleChecker<double>(0, 1))
        .AddAttribute("Coding",
                      "The error-correcting code",
                      EnumValue(CONVOLUTIONAL),
                      DMIMO_ENUM_ACCESSOR(Coding, &ModemMode::m_coding),
                      MakeEnumChecker(CONVOLUTIONAL, "convolutional", UNCODED, "none"));
}

double
ModemMode::GetSampleRateHz() const
{
    return m_symbolRateHz * GetModemSettings().samplesPerSymbol;
}

ModeShape
ModemMode::GetShape() const
{
    const ModemSettings settings = GetModemSettings();
    return {m_symbolRateHz,
            m_preambleSymbols,
            settings.diversityChannels,
            (settings.kind == ModemSettings::BFSK ? 2 : 1) * m_symbolRateHz,
            m_delayToleranceSymbols / m_symbolRateHz,
            ModemSettings::WINDOW_SYMBOLS / m_symbolRateHz,
            m_symbolRateHz / 4};
}

uint64_t
ModemMode::GetSignature() const
{
    const ModemSettings settings = GetModemSettings();
    const uint64_t counts =
        m_preambleSymbols << 16 | settings.diversityChannels << 8 | settings.kind << 4 | m_coding;
    return MixKey(counts << 32, static_cast<uint64_t>(m_symbolRateHz * 1e3));
}

Time
ModemMode::GetDuration(uint32_t frameBytes) const
{
    return Seconds(GetModemSettings().GetFrameSymbols(frameBytes) / m_symbolRateHz);
}

double
ModemMode::GetSuccessProbability(const std::vector<SinrSpan>& spans, uint32_t branches) const
{
    return GetCalibration(GetModemSettings()).GetSuccess(spans, branches);
}

double
ModemMode::GetFloorW(double noiseW, double interfererW) const
{
    return noiseW * GetCalibration(GetModemSettings()).GetPenalty(interfererW / noiseW);
}

Accuracy
ModemMode::GetAccuracy(double sinr, uint32_t frameBytes) const
{
    const ModemSettings settings = GetModemSettings();
    const Calibration& calibration = GetCalibration(settings);
    const Bounds bounds = GetBounds(settings, sinr, frameBytes);
    return {bounds.symbols / m_symbolRateHz,
            calibration.timeRatio * bounds.time / (m_symbolRateHz * m_symbolRateHz),
            calibration.frequencyRatio * bounds.frequency * m_symbolRateHz * m_symbolRateHz,
            calibration.phaseRatio * bounds.phase};
}

TypeId
BfskMode::GetTypeId()
{
    static TypeId tid =
        AddAttributes(TypeId("ns3::dmimo::BfskMode").AddConstructor<BfskMode>(), 250e3, 32)
            .AddAttribute("DiversityChannels",
                          "Number of orthogonal channels that a receiver combines",
                          UintegerValue(4),
                          MakeUintegerAccessor(&BfskMode::m_diversityChannels),
                          MakeUintegerChecker<uint32_t>(1, 64))
            .AddAttribute("SamplesPerSymbol",
                          "For the waveform back end: even, and at least 8 and three per diversity "
                          "channel. 0 means the least",
                          UintegerValue(0),
                          MakeUintegerAccessor(&BfskMode::m_samplesPerSymbol),
                          MakeUintegerChecker<uint32_t>(0, 256));
    return tid;
}

ModemSettings
BfskMode::GetModemSettings() const
{
    ModemSettings settings{ModemSettings::BFSK,
                           m_samplesPerSymbol,
                           m_preambleSymbols,
                           m_diversityChannels,
                           m_coding == CONVOLUTIONAL};
    const uint32_t fewest = settings.GetFewestSamples();
    settings.samplesPerSymbol = m_samplesPerSymbol > 0 ? m_samplesPerSymbol : fewest;
    NS_ABORT_MSG_IF(settings.samplesPerSymbol < fewest || m_samplesPerSymbol % 2 != 0,
                    "BfskMode's SamplesPerSymbol must be even and at least " << fewest);
    return settings;
}

TypeId
GmskMode::GetTypeId()
{
    static TypeId tid =
        AddAttributes(TypeId("ns3::dmimo::GmskMode").AddConstructor<GmskMode>(), 50e3, 64)
            .AddAttribute("SamplesPerSymbol",
                          "For the waveform back end; even",
                          UintegerValue(4),
                          MakeUintegerAccessor(&GmskMode::m_samplesPerSymbol),
                          MakeUintegerChecker<uint32_t>(2, 16));
    return tid;
}

ModemSettings
GmskMode::GetModemSettings() const
{
    NS_ABORT_MSG_IF(m_samplesPerSymbol % 2 != 0, "GmskMode's SamplesPerSymbol must be even");
    return {ModemSettings::GMSK,
            m_samplesPerSymbol,
            m_preambleSymbols,
            1,
            m_coding == CONVOLUTIONAL};
}

} // namespace ns3::dmimo

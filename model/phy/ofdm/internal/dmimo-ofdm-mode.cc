// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ofdm-mode.h"

#include "ns3/dmimo-compat.h"

#include "ns3/abort.h"
#include "ns3/enum.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo::detail
{

NS_OBJECT_ENSURE_REGISTERED(OfdmMode);

namespace
{

[[noreturn]] void
RefusePlainFrames()
{
    NS_FATAL_ERROR("A band in ns3::dmimo::OfdmMode takes no plain frames. It needs a MAC that "
                   "sends OFDM frames, such as the distributed base station's");
}

} // namespace

TypeId
OfdmMode::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::OfdmMode")
            .SetParent<Mode>()
            .SetGroupName("Dmimo")
            .AddConstructor<OfdmMode>()
            .AddAttribute("Subcarriers",
                          "At 15 kHz each; even, and a multiple of PilotSpacing. LTE has 72 in 1.4 "
                          "MHz, 300 in 5 MHz and 1,200 in 20 MHz",
                          UintegerValue(1200),
                          MakeUintegerAccessor(&OfdmMode::m_subcarriers),
                          MakeUintegerChecker<uint32_t>(36, OfdmSettings::MAX_SUBCARRIERS))
            .AddAttribute("Pilots",
                          "Where the training lies",
                          EnumValue(OfdmSettings::COMB),
                          DMIMO_ENUM_ACCESSOR(OfdmSettings::Pattern, &OfdmMode::m_pattern),
                          MakeEnumChecker(OfdmSettings::COMB,
                                          "comb",
                                          OfdmSettings::BLOCK,
                                          "block",
                                          OfdmSettings::GRID,
                                          "grid"))
            .AddAttribute("PilotSpacing",
                          "One subcarrier in this many is a pilot, in the comb and the grid",
                          UintegerValue(6),
                          MakeUintegerAccessor(&OfdmMode::m_pilotSpacing),
                          MakeUintegerChecker<uint32_t>(1, 12))
            .AddAttribute(
                "UplinkSpacing",
                "One subcarrier in this many carries data in single-block frames, such as the base "
                "station's uplink. 0 is the same as 1",
                UintegerValue(0),
                MakeUintegerAccessor(&OfdmMode::m_singleSpacing),
                MakeUintegerChecker<uint32_t>(0, 36))
            .AddAttribute("BlockBytes",
                          "The code block of frames with a header. 0 is 760 at 1,200 subcarriers, "
                          "and in proportion down to 64",
                          UintegerValue(0),
                          MakeUintegerAccessor(&OfdmMode::m_blockBytes),
                          MakeUintegerChecker<uint32_t>(0, 2000));
    return tid;
}

OfdmSettings
OfdmMode::GetSettings() const
{
    NS_ABORT_MSG_IF(
        m_subcarriers % 2 != 0 || m_subcarriers % m_pilotSpacing != 0,
        "ns3::dmimo::OfdmMode::Subcarriers must be even and a multiple of PilotSpacing");
    NS_ABORT_MSG_IF(m_blockBytes > 0 && m_blockBytes < 16,
                    "ns3::dmimo::OfdmMode::BlockBytes must be 0, or at least 16");
    return {m_subcarriers,
            m_pattern == OfdmSettings::BLOCK ? 1 : m_pilotSpacing,
            std::max(m_singleSpacing, 1U),
            m_blockBytes > 0 ? m_blockBytes : std::max(760 * m_subcarriers / 1200, 64U),
            m_pattern};
}

double
OfdmMode::GetSampleRateHz() const
{
    return GetSettings().GetFftSize() * OfdmSettings::SPACING_HZ;
}

ModeShape
OfdmMode::GetShape() const
{
    const double widthHz = m_subcarriers * OfdmSettings::SPACING_HZ;
    return {widthHz, 0, 1, widthHz, 0, 0, 0};
}

uint64_t
OfdmMode::GetSignature() const
{
    return uint64_t{m_subcarriers} << 32 | 0x0fd3;
}

Time
OfdmMode::GetDuration(uint32_t /* frameBytes */) const
{
    RefusePlainFrames();
}

double
OfdmMode::GetSuccessProbability(const std::vector<SinrSpan>& /* spans */,
                                uint32_t /* branches */) const
{
    RefusePlainFrames();
}

double
OfdmMode::GetFloorW(double /* noiseW */, double /* interfererW */) const
{
    RefusePlainFrames();
}

Accuracy
OfdmMode::GetAccuracy(double /* sinr */, uint32_t /* frameBytes */) const
{
    RefusePlainFrames();
}

} // namespace ns3::dmimo::detail

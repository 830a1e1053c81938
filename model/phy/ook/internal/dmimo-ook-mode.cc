// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-ook-mode.h"

#include "ns3/dmimo-compat.h"
#include "ns3/dmimo-random.h"
#include "ns3/dmimo-units.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/enum.h"
#include "ns3/uinteger.h"

namespace ns3::dmimo::detail
{

NS_OBJECT_ENSURE_REGISTERED(OokMode);

namespace
{

[[noreturn]] void
RefuseErrorCurves()
{
    NS_FATAL_ERROR("ns3::dmimo::OokMode has no error curves; see dmimo::theory::ZeroFeedbackBer");
}

} // namespace

TypeId
OokMode::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::dmimo::OokMode")
            .SetParent<Mode>()
            .SetGroupName("Dmimo")
            .AddConstructor<OokMode>()
            .AddAttribute("Slot",
                          "The thesis's Ts",
                          TimeValue(MicroSeconds(1)),
                          MakeTimeAccessor(&OokMode::m_slot),
                          MakeTimeChecker(NanoSeconds(100), MilliSeconds(10)))
            .AddAttribute("Slots",
                          "Each bit is sent for this many; the thesis's L",
                          UintegerValue(4),
                          MakeUintegerAccessor(&OokMode::m_slots),
                          MakeUintegerChecker<uint32_t>(1, 64))
            .AddAttribute("Windows",
                          "The sink integrates the middle one of this many parts of a slot; a "
                          "power of two. The rest is a guard against errors of time, and a short "
                          "window passes large offsets",
                          UintegerValue(2),
                          MakeUintegerAccessor(&OokMode::m_windows),
                          MakeUintegerChecker<uint32_t>(1, 16384))
            .AddAttribute("Detector",
                          "How the sink decides. With tdma the nodes also take turns",
                          EnumValue(OokLink::ML),
                          DMIMO_ENUM_ACCESSOR(OokLink::Detector, &OokMode::m_detector),
                          MakeEnumChecker(OokLink::ML,
                                          "ml",
                                          OokLink::ENERGY,
                                          "energy",
                                          OokLink::CORRELATED,
                                          "correlated",
                                          OokLink::TDMA,
                                          "tdma"))
            .AddAttribute("Nodes",
                          "The senders that the sink expects; the thesis's M. The helper replaces "
                          "0 by their number",
                          UintegerValue(0),
                          MakeUintegerAccessor(&OokMode::m_nodes),
                          MakeUintegerChecker<uint32_t>(0, 1024))
            .AddAttribute(
                "SnrDb",
                "The mean SNR that it expects of each in a window; the thesis's E1 / (2 sigma^2)",
                DoubleValue(0),
                MakeDoubleAccessor(&OokMode::m_snrDb),
                MakeDoubleChecker<double>(-40, 60))
            .AddAttribute("OffsetHz",
                          "The standard deviation that it expects of their carriers",
                          DoubleValue(4800),
                          MakeDoubleAccessor(&OokMode::m_offsetHz),
                          MakeDoubleChecker<double>(0, 1e7))
            .AddAttribute("FalseAlarm",
                          "The energy detector's chance of taking a 0 for a 1. 0 chooses the "
                          "threshold with the fewest errors",
                          DoubleValue(0),
                          MakeDoubleAccessor(&OokMode::m_falseAlarm),
                          MakeDoubleChecker<double>(0, 0.5))
            .AddAttribute("CodeRate",
                          "Under a third the turbo code's bits are repeated",
                          DoubleValue(0.125),
                          MakeDoubleAccessor(&OokMode::m_codeRate),
                          MakeDoubleChecker<double>(0.005, 0.8))
            .AddAttribute("PreambleBits",
                          "0 takes 256 to 8,192, by the SNR",
                          UintegerValue(0),
                          MakeUintegerAccessor(&OokMode::m_preambleBits),
                          MakeUintegerChecker<uint32_t>(0, 65536));
    return tid;
}

std::shared_ptr<const OokFormat>
OokMode::GetFormat() const
{
    NS_ABORT_MSG_IF(m_nodes == 0, "ns3::dmimo::OokMode::Nodes must be set");
    NS_ABORT_MSG_IF((m_windows & (m_windows - 1)) != 0,
                    "ns3::dmimo::OokMode::Windows must be a power of two");
    NS_ABORT_MSG_IF(m_preambleBits > 0 && m_preambleBits < 128,
                    "ns3::dmimo::OokMode::PreambleBits must be 0, or at least 128");
    NS_ABORT_MSG_IF(m_falseAlarm > 0 && m_falseAlarm < 1e-15,
                    "ns3::dmimo::OokMode::FalseAlarm must be 0, or at least 1e-15");
    return OokFormat::Get(
        {{m_detector, m_nodes, m_slots, FromDb(m_snrDb), m_offsetHz * GetSlotS(), m_falseAlarm},
         m_codeRate,
         m_preambleBits,
         m_windows});
}

double
OokMode::GetSlotS() const
{
    return m_slot.GetSeconds();
}

double
OokMode::GetSampleRateHz() const
{
    return 4 * m_windows / GetSlotS();
}

double
OokMode::GetOffsetHz() const
{
    return m_offsetHz;
}

ModeShape
OokMode::GetShape() const
{
    return {m_windows / GetSlotS(), 0, 1, GetSampleRateHz(), 0, 0, 0};
}

uint64_t
OokMode::GetSignature() const
{
    const std::shared_ptr<const OokFormat> format = GetFormat();
    uint64_t key = m_detector == OokLink::TDMA ? m_nodes : 0;
    for (const uint64_t value : {static_cast<uint64_t>(m_slot.GetNanoSeconds()),
                                 uint64_t{m_slots},
                                 uint64_t{m_windows},
                                 uint64_t{format->GetPreambleEnd()},
                                 uint64_t{format->GetBodyEnd(OokFormat::MAX_FRAME_BYTES)}})
    {
        key = MixKey(key, value);
    }
    return key;
}

Time
OokMode::GetDuration(uint32_t frameBytes) const
{
    NS_ABORT_MSG_IF(frameBytes > OokFormat::MAX_FRAME_BYTES,
                    "An on-off keyed frame has at most " << OokFormat::MAX_FRAME_BYTES << " bytes");
    return m_slot * static_cast<int64_t>(m_slots * (GetFormat()->GetBodyEnd(frameBytes) + 1));
}

double
OokMode::GetSuccessProbability(const std::vector<SinrSpan>& /* spans */,
                               uint32_t /* branches */) const
{
    RefuseErrorCurves();
}

double
OokMode::GetFloorW(double /* noiseW */, double /* interfererW */) const
{
    RefuseErrorCurves();
}

Accuracy
OokMode::GetAccuracy(double /* sinr */, uint32_t /* frameBytes */) const
{
    RefuseErrorCurves();
}

} // namespace ns3::dmimo::detail

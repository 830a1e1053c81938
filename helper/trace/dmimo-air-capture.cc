// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-air-capture.h"

#include "ns3/dmimo-bytes.h"
#include "ns3/dmimo-dbs-mac.h"
#include "ns3/dmimo-device-parts.h"
#include "ns3/dmimo-truth.h"
#include "ns3/dmimo-units.h"

#include "ns3/boolean.h"
#include "ns3/pcap-file-wrapper.h"
#include "ns3/simulator.h"

namespace ns3::dmimo
{

namespace
{

constexpr uint8_t AIR_CAPTURE_VERSION = 1;
constexpr uint32_t DLT_USER0 = 147;
constexpr uint32_t LARGEST_RECORD_BYTES = 262144; ///< for Wireshark

/// Writes one radio's records. The manual has their layout.
class AirRecorder
{
  public:
    AirRecorder(Ptr<PcapFileWrapper> file, const DmimoNetDevice& device)
        : m_file(file),
          m_device(device)
    {
    }

    void OnSend(const TxTruth& truth)
    {
        const uint32_t size = truth.frame->GetSize();
        if (size == 0)
        {
            return;
        }
        const auto dbs = DynamicCast<detail::DbsMac>(m_device.GetMac());
        if (!dbs)
        {
            Write(*truth.frame, {false, FRAME, truth.band, truth.diversityChannel});
            return;
        }
        // A stream starts with its MCS, which is lower than the first byte of any other burst.
        if (detail::ByteReader(*truth.frame, 1).Get(1) >= OfdmFormat::MCS_COUNT)
        {
            Write(*truth.frame,
                  {false, BURST, truth.band, 0, truth.band == 1 ? dbs->uplinkBytes : 0});
            return;
        }
        const uint32_t blockBytes = dbs->layout->settings.blockBytes;
        for (uint32_t at = 0, stream = 0; at < size; ++stream)
        {
            const Ptr<const Packet> header = truth.frame->CreateFragment(at, OfdmHeader::BYTES);
            Write(*header, {false, CONTROL, 0, stream});
            at += OfdmHeader::BYTES;
            for (uint64_t left = detail::ByteReader(*header, 3).Get(3) & 0xffff; left > 0;
                 --left, at += blockBytes)
            {
                Write(*truth.frame->CreateFragment(at, blockBytes), {false, BLOCK, 0, stream});
            }
        }
    }

    void OnReceive(const RxReport& report)
    {
        double sinr = 0;
        for (const BranchEstimate& branch : report.branches)
        {
            sinr += branch.sinr;
        }
        const auto branches = static_cast<uint32_t>(report.branches.size());
        Write(*report.frame, {true, FRAME, report.band, branches, 0, detail::ToDb(sinr)});
    }

  private:
    enum Content : uint8_t
    {
        FRAME,
        CONTROL, ///< this and the others are the base station's
        BLOCK,
        BURST = 4, ///< 3 is the feedback of the base station's first version
    };

    struct Record
    {
        bool received;
        Content content;
        uint32_t band{0};
        uint32_t diversity{0};
        uint32_t blockBytes{0};
        double sinrDb{0};
    };

    void Write(const Packet& frame, const Record& record)
    {
        detail::ByteWriter header;
        header.Put(AIR_CAPTURE_VERSION, 1).Put(record.received ? 1 : 0, 1).Put(record.content, 1);
        header.Put(record.band, 1).Put(m_device.GetNode()->GetId(), 4);
        header.Put(std::llround(m_device.GetPhy()->GetCarrierHz(record.band)), 6);
        header.Put(record.diversity, 2).Put(record.blockBytes, 2);
        header.Put(std::lround(100 * std::clamp(record.sinrDb, -300.0, 300.0)) & 0xffff, 2);
        const Ptr<Packet> first = header.ToPacket();
        std::vector<uint8_t> bytes(first->GetSize() + frame.GetSize());
        first->CopyData(bytes.data(), first->GetSize());
        frame.CopyData(&bytes[first->GetSize()], frame.GetSize());
        m_file->Write(Simulator::Now(), bytes.data(), bytes.size());
        NS_ABORT_MSG_IF(m_file->Fail(), "The capture of the air cannot be written");
    }

    Ptr<PcapFileWrapper> m_file;
    const DmimoNetDevice& m_device; ///< whose radio's traces hold this object
};

} // namespace

void
EnableAirCapture(const std::string& fileName, const NetDeviceContainer& devices)
{
    const auto file =
        CreateObjectWithAttributes<PcapFileWrapper>("NanosecMode", BooleanValue(true));
    file->Open(fileName, std::ios::out);
    NS_ABORT_MSG_IF(file->Fail(), "Cannot write " << fileName);
    file->Init(DLT_USER0, LARGEST_RECORD_BYTES);
    for (auto each = devices.Begin(); each != devices.End(); ++each)
    {
        const auto device = DynamicCast<DmimoNetDevice>(*each);
        if (!device)
        {
            continue;
        }
        const auto recorder = std::make_shared<AirRecorder>(file, *device);
        detail::FindRadio(*device)->TraceConnectWithoutContext(
            "TxBegin",
            Callback<void, const TxTruth&>(
                [recorder](const TxTruth& truth) { recorder->OnSend(truth); }));
        device->GetPhy()->TraceConnectWithoutContext(
            "Rx",
            Callback<void, const RxReport&>(
                [recorder](const RxReport& report) { recorder->OnReceive(report); }));
    }
}

} // namespace ns3::dmimo

// SPDX-License-Identifier: GPL-2.0-or-later

#include "dmimo-packed-file.h"

#include <archive.h>
#include <archive_entry.h>
#include <array>
#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <stdexcept>

namespace ns3::dmimo::detail
{

namespace
{

constexpr size_t UNPACK_BLOCK_BYTES = 1 << 16;

/// libarchive ignores gzip's checksum. The last one covers the last of any joined files.
bool
MatchesGzipChecksum(const std::string& path, const std::string& unpacked)
{
    std::array<unsigned char, 8> trailer{};
    std::ifstream(path, std::ios::binary)
        .seekg(-8, std::ios::end)
        .read(reinterpret_cast<char*>(trailer.data()), trailer.size());
    const size_t size =
        std::min<size_t>(boost::endian::load_little_u32(&trailer[4]), unpacked.size());
    boost::crc_32_type crc;
    crc.process_bytes(unpacked.data() + unpacked.size() - size, size);
    return crc.checksum() == boost::endian::load_little_u32(trailer.data());
}

} // namespace

PackedFile::PackedFile(const std::string& path)
    : m_archive(archive_read_new(), archive_read_free)
{
    // This also refuses a pipe or a device, which might never end.
    std::error_code error;
    if (std::filesystem::file_size(path, error) == static_cast<uintmax_t>(-1))
    {
        throw std::runtime_error(error.message());
    }
    if (!std::ifstream(path))
    {
        throw std::runtime_error(std::strerror(errno));
    }
    for (const auto support : {archive_read_support_filter_gzip,
                               archive_read_support_filter_xz,
                               archive_read_support_filter_bzip2,
                               archive_read_support_filter_zstd,
                               archive_read_support_format_tar,
                               archive_read_support_format_zip,
                               archive_read_support_format_empty,
                               archive_read_support_format_raw})
    {
        support(m_archive.get());
    }
    if (archive_read_open_filename(m_archive.get(), path.c_str(), UNPACK_BLOCK_BYTES) != ARCHIVE_OK)
    {
        Fail();
    }
}

void
PackedFile::Fail() const
{
    const char* text = archive_error_string(m_archive.get());
    const std::string cause = text ? text : "it is damaged or cut off";
    throw std::runtime_error("it cannot be unpacked: " + cause.substr(0, cause.find('\n')));
}

bool
PackedFile::Next()
{
    for (int status = 0;
         (status = archive_read_next_header(m_archive.get(), &m_entry)) != ARCHIVE_EOF;)
    {
        // A warning is about a name that the locale cannot spell.
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
        {
            Fail();
        }
        // macOS adds a hidden companion to each file that it packs.
        const std::string name = std::filesystem::path(GetName()).filename().string();
        if (archive_entry_filetype(m_entry) == AE_IFREG && name.rfind("._", 0) != 0 &&
            name != ".DS_Store")
        {
            return true;
        }
    }
    return false;
}

std::string
PackedFile::GetName() const
{
    const char* name = archive_entry_pathname(m_entry);
    name = name ? name : archive_entry_pathname_utf8(m_entry);
    return name ? name : "";
}

uint64_t
PackedFile::GetSize() const
{
    return archive_entry_size(m_entry);
}

size_t
PackedFile::Read(char* bytes, size_t count)
{
    const la_ssize_t read = archive_read_data(m_archive.get(), bytes, count);
    if (read < 0)
    {
        Fail();
    }
    return read;
}

std::string
PackedFile::ReadAll(size_t maxBytes)
{
    std::string bytes;
    std::string block(UNPACK_BLOCK_BYTES, '\0');
    while (const size_t count = Read(block.data(), block.size()))
    {
        if (std::max<uint64_t>(GetSize(), bytes.size() + count) > maxBytes)
        {
            throw std::runtime_error("it is larger than " + std::to_string(maxBytes >> 20) +
                                     " MiB when unpacked");
        }
        bytes.append(block, 0, count);
    }
    return bytes;
}

bool
PackedFile::IsBareGzip() const
{
    return archive_format(m_archive.get()) == ARCHIVE_FORMAT_RAW &&
           archive_filter_count(m_archive.get()) == 2 &&
           archive_filter_code(m_archive.get(), 0) == ARCHIVE_FILTER_GZIP;
}

std::string
ReadUnpacked(const std::string& path, size_t maxBytes)
{
    PackedFile file(path);
    if (std::filesystem::file_size(path) > maxBytes)
    {
        throw std::runtime_error("it is larger than " + std::to_string(maxBytes >> 20) + " MiB");
    }
    if (!file.Next())
    {
        return "";
    }
    const std::string first = file.GetName();
    std::string bytes = file.ReadAll(maxBytes);
    if (file.IsBareGzip() && !MatchesGzipChecksum(path, bytes))
    {
        throw std::runtime_error("it is damaged: its gzip checksum is wrong");
    }
    if (file.Next())
    {
        throw std::runtime_error(
            first == "mimetype" || std::filesystem::path(first).extension() == ".xml" ||
                    first.find(".rels") != std::string::npos
                ? "it is a spreadsheet or another office document; save it as CSV"
                : "it is an archive of several files, such as '" + first.substr(0, 60) + "' and '" +
                      file.GetName().substr(0, 60) + "'; unpack the one to read");
    }
    return bytes;
}

} // namespace ns3::dmimo::detail

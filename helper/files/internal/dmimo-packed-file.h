// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_PACKED_FILE_H
#define DMIMO_PACKED_FILE_H

#include <cstdint>
#include <memory>
#include <string>

struct archive;
struct archive_entry;

namespace ns3::dmimo::detail
{

/**
 * Reads the members of a tar or zip archive in their order, without writing to disk. Compression by
 * gzip, xz, bzip2 or zstd is undone. A file that is no archive counts as its own single member.
 *
 * Every failure throws std::runtime_error with the cause alone.
 */
class PackedFile
{
  public:
    explicit PackedFile(const std::string& path);

    /// Move to the next regular file, and return whether there is one. Call this first.
    bool Next();

    /// @return the member's path in the archive
    std::string GetName() const;

    /// @return the member's size in bytes as its archive states it, or 0 if none does
    uint64_t GetSize() const;

    /// Read the member's next bytes. @return their number, which is under `count` only at its end
    size_t Read(char* bytes, size_t count);

    /// @return the rest of the member, which must be no more than `maxBytes`
    std::string ReadAll(size_t maxBytes);

    /// @return whether the file is gzip around something other than an archive
    bool IsBareGzip() const;

  private:
    [[noreturn]] void Fail() const;

    std::unique_ptr<archive, int (*)(archive*)> m_archive;
    archive_entry* m_entry{nullptr};
};

/**
 * Read a user's file, which may be compressed, or be alone in a zip or tar archive.
 *
 * @param maxBytes the limit on the unpacked size, in whole MiB
 * @throws std::runtime_error with the cause alone
 */
std::string ReadUnpacked(const std::string& path, size_t maxBytes);

} // namespace ns3::dmimo::detail

#endif // DMIMO_PACKED_FILE_H

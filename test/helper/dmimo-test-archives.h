// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_TEST_ARCHIVES_H
#define DMIMO_TEST_ARCHIVES_H

#include <archive.h>
#include <archive_entry.h>
#include <string>
#include <vector>

namespace ns3::dmimo::test
{

/**
 * @param format libarchive's name of a format, such as "pax", "zip" or "raw"
 * @param filter its name of a compression, or "" for none
 * @param members each file's name and contents
 * @return the bytes of an archive
 */
inline std::string
Pack(const std::string& format,
     const std::string& filter,
     const std::vector<std::pair<std::string, std::string>>& members)
{
    std::string packed(1 << 20, '\0');
    size_t used = 0;
    archive* writer = archive_write_new();
    archive_write_set_format_by_name(writer, format.c_str());
    if (!filter.empty())
    {
        archive_write_add_filter_by_name(writer, filter.c_str());
    }
    archive_write_set_bytes_in_last_block(writer, 1);
    archive_write_open_memory(writer, packed.data(), packed.size(), &used);
    for (const auto& [name, bytes] : members)
    {
        archive_entry* entry = archive_entry_new();
        archive_entry_set_pathname(entry, name.c_str());
        archive_entry_set_filetype(entry, AE_IFREG);
        archive_entry_set_size(entry, bytes.size());
        archive_write_header(writer, entry);
        archive_write_data(writer, bytes.data(), bytes.size());
        archive_entry_free(entry);
    }
    archive_write_free(writer);
    return packed.substr(0, used);
}

} // namespace ns3::dmimo::test

#endif // DMIMO_TEST_ARCHIVES_H

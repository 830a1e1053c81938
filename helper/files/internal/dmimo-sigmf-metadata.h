// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SIGMF_METADATA_H
#define DMIMO_SIGMF_METADATA_H

#include <map>
#include <string>
#include <vector>

namespace ns3::dmimo::detail
{

/// The parts of a SigMF metadata file that describe the samples.
struct SigmfMetadata
{
    /// The members of a JSON object as text. An array or an object among them has an empty text.
    using Members = std::map<std::string, std::string>;

    Members global;
    std::vector<Members> captures;
};

/// Parse a .sigmf-meta file's contents. It throws std::runtime_error with the cause alone.
SigmfMetadata ParseSigmfMetadata(const std::string& bytes);

} // namespace ns3::dmimo::detail

#endif // DMIMO_SIGMF_METADATA_H

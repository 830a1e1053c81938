// SPDX-License-Identifier: GPL-2.0-or-later

// A user's program, written against the public headers of release 8179d8c. It must compile and pass
// with every later release. Never edit this folder: a failure here means that the library has
// broken users' programs.

#include "dmimo-release-check.h"

int
main()
{
    const release::Scratch scratch;
    release::CheckFloods();
    release::CheckClusters();
    release::CheckModels();
    release::CheckBackEnds();
    release::CheckTheory();
    // This comes last, because its flags change the defaults of attributes.
    release::CheckTools();
    return release::g_status;
}

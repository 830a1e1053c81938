// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_COMPAT_H
#define DMIMO_COMPAT_H

// Every difference between the supported ns-3 versions. The build defines DMIMO_NS3_MINOR.

// The clusters of a channel matrix between two single elements.
#if DMIMO_NS3_MINOR >= 38
#define DMIMO_MATRIX_CLUSTERS(matrix) (matrix).GetNumPages()
#define DMIMO_MATRIX_GAIN(matrix, cluster) (matrix)(0, 0, cluster)
#else
#define DMIMO_MATRIX_CLUSTERS(matrix) (matrix)[0][0].size()
#define DMIMO_MATRIX_GAIN(matrix, cluster) (matrix)[0][0][cluster]
#endif

#if DMIMO_NS3_MINOR >= 41
#define DMIMO_ENUM_ACCESSOR(type, member) MakeEnumAccessor<type>(member)
#else
#define DMIMO_ENUM_ACCESSOR(type, member) MakeEnumAccessor(member)
#endif

#if DMIMO_NS3_MINOR >= 42
#define DMIMO_TEST_QUICK TestCase::Duration::QUICK
#define DMIMO_TEST_EXTENSIVE TestCase::Duration::EXTENSIVE
#else
#define DMIMO_TEST_QUICK TestCase::QUICK
#define DMIMO_TEST_EXTENSIVE TestCase::EXTENSIVE
#endif

#endif // DMIMO_COMPAT_H

// SPDX-License-Identifier: GPL-2.0-or-later

#ifndef DMIMO_SIMD_H
#define DMIMO_SIMD_H

// For inner loops that work on eight numbers at once.

#include <cstddef>
#include <cstdint>

/// Compiles a function for AVX2 as well. Without fused multiply-add, both give the same bits.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define DMIMO_KERNEL __attribute__((target_clones("avx2", "default")))
#else
#define DMIMO_KERNEL
#endif

// Macros, because a function that takes or returns a vector has no one calling convention.
#define SIMD_LOAD(pointer) (*reinterpret_cast<const LooseFloats*>(pointer))
#define SIMD_STORE(pointer) (*reinterpret_cast<LooseFloats*>(pointer))

namespace ns3::dmimo::detail
{

constexpr size_t SIMD_WIDTH = 8;
using Floats = float __attribute__((vector_size(32)));
using Words = uint32_t __attribute__((vector_size(32)));
using Integers = int32_t __attribute__((vector_size(32)));

/// For loads and stores at any address.
using LooseFloats = float __attribute__((vector_size(32), aligned(4), may_alias));

} // namespace ns3::dmimo::detail

#endif // DMIMO_SIMD_H

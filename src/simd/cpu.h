/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Choosing among the builds of a kernel. Every *_kernel.c is compiled once per instruction set. */
#pragma once

#include "graphsharpen.h"

/* In a kernel: names its table after the instruction set, as in
 *   const GsRowKernels GS_KERNELS(gs_rows) = {...}; */
#define GS_KERNELS(name) GS_PASTE(name, GS_ISA)
#define GS_PASTE(name, isa) GS_PASTE_EXPANDED(name, isa)
#define GS_PASTE_EXPANDED(name, isa) name##_##isa

/* Outside it: defines `const Type *function(GsSimd resolved)` over those tables.
 * A narrow kernel would leave half of an AVX-512 vector empty, so its AVX2 build serves there. */
#define GS_DEFINE_DISPATCH(Type, function, name) GS_DISPATCH(Type, function, name, avx512)
#define GS_DEFINE_NARROW_DISPATCH(Type, function, name) GS_DISPATCH(Type, function, name, avx2)
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a type and parts of names
#if defined(GS_HAVE_X86)
#define GS_DISPATCH(Type, function, name, widest)                                                  \
  extern const Type name##_none, name##_sse41, name##_avx2, name##_##widest;                       \
  const Type *function(GsSimd simd) {                                                              \
    return simd == GS_SIMD_AVX512  ? &name##_##widest                                              \
           : simd == GS_SIMD_AVX2  ? &name##_avx2                                                  \
           : simd == GS_SIMD_SSE41 ? &name##_sse41                                                 \
                                   : &name##_none;                                                 \
  }
#elif defined(GS_HAVE_NEON)
#define GS_DISPATCH(Type, function, name, widest)                                                  \
  extern const Type name##_none, name##_neon;                                                      \
  const Type *function(GsSimd simd) { return simd == GS_SIMD_NEON ? &name##_neon : &name##_none; }
#else
#define GS_DISPATCH(Type, function, name, widest)                                                  \
  extern const Type name##_none;                                                                   \
  const Type *function(GsSimd simd) {                                                              \
    (void)simd;                                                                                    \
    return &name##_none;                                                                           \
  }
#endif
// NOLINTEND(bugprone-macro-parentheses)

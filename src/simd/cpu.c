/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which instruction sets this processor runs. */
#include "simd/cpu.h"

#if defined(GS_HAVE_X86)
#include <cpuid.h>
#include <stdatomic.h>

static bool has_all(unsigned flags, unsigned wanted) { return (flags & wanted) == wanted; }

/* Which registers the operating system saves when it switches threads. */
static unsigned saved_registers(void) {
  unsigned low, high;
  __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

/* GCC 12's __builtin_cpu_supports() finds nothing unless the vendor is Intel or AMD. */
static GsSimd read_cpuid(void) {
  enum { XMM_AND_YMM = 0x06, MASKS_AND_ZMM = 0xe0 };
  unsigned eax, ebx, ecx, edx;
  if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || !has_all(ecx, bit_SSSE3 | bit_SSE4_1))
    return GS_SIMD_NONE;
  if (!has_all(ecx, bit_OSXSAVE | bit_AVX) || !has_all(saved_registers(), XMM_AND_YMM) ||
      !__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) || !has_all(ebx, bit_AVX2))
    return GS_SIMD_SSE41;
  if (!has_all(ebx, bit_AVX512F | bit_AVX512BW | bit_AVX512DQ | bit_AVX512VL) ||
      !has_all(ecx, bit_AVX512VNNI) || !has_all(saved_registers(), MASKS_AND_ZMM))
    return GS_SIMD_AVX2;
  return GS_SIMD_AVX512;
}

/* Read once: in a virtual machine, each cpuid is a call to the hypervisor. */
static GsSimd widest_x86(void) {
  static atomic_int widest = GS_SIMD_AUTO;
  if (widest == GS_SIMD_AUTO)
    widest = read_cpuid();
  return (GsSimd)widest;
}
#elif defined(GS_HAVE_NEON) && !defined(__ARM_NEON)
#include <sys/auxv.h>

/* Some ARMv7 processors have none, and a build for ARMv6 runs on both. */
static bool has_neon(void) { return getauxval(AT_HWCAP) & 1U << 12; }
#elif defined(GS_HAVE_NEON)
static bool has_neon(void) { return true; }
#endif

static const struct {
  const char *name;
  int bits;
} sets[GS_SIMD_COUNT] = {
    [GS_SIMD_AUTO] = {"auto", 512},     [GS_SIMD_NONE] = {"none", 0},
    [GS_SIMD_SSE41] = {"sse41", 128},   [GS_SIMD_AVX2] = {"avx2", 256},
    [GS_SIMD_AVX512] = {"avx512", 512}, [GS_SIMD_NEON] = {"neon", 128},
};

static bool runs_here(GsSimd simd) {
  switch (simd) {
#if defined(GS_HAVE_X86)
  case GS_SIMD_SSE41:
  case GS_SIMD_AVX2:
  case GS_SIMD_AVX512:
    return simd <= widest_x86();
#elif defined(GS_HAVE_NEON)
  case GS_SIMD_NEON:
    return has_neon();
#endif
  default:
    return false;
  }
}

GsSimd gs_simd_resolve(GsSimd cap) {
  GsSimd best = GS_SIMD_NONE;
  for (GsSimd simd = GS_SIMD_NONE; simd < GS_SIMD_COUNT; simd++)
    if (sets[simd].bits > sets[best].bits && sets[simd].bits <= sets[cap].bits && runs_here(simd))
      best = simd;
  return best;
}

const char *gs_simd_name(GsSimd simd) {
  return (unsigned)simd < GS_SIMD_COUNT ? sets[simd].name : NULL;
}

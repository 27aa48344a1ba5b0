/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The vector layer on little-endian ARM. See plain.h for meanings. */
#pragma once

#include <arm_neon.h>

#define GS_ISA neon
#define GS_ISA_ID GS_SIMD_NEON
#define GS_LANES 8
#define GS_OVERRUN 0

typedef int16x8_t V16;
typedef uint16x8_t M16;
typedef struct {
  int32x4_t low, high;
} V32;
typedef struct {
  float32x4_t low, high;
} VF;
typedef struct {
  V16 first, second;
} P16;

#if defined(__aarch64__)
#include "simd/neon64.h"
#else
#include "simd/neon32.h"
#endif

GS_INLINE uint16x8_t neon_unsigned(V16 a) { return vreinterpretq_u16_s16(a); }
GS_INLINE V16 neon_signed(uint16x8_t a) { return vreinterpretq_s16_u16(a); }

#define NEON_16(name, op)                                                                          \
  GS_INLINE V16 name(V16 a, V16 b) { return op(a, b); }
#define NEON_16_U(name, op)                                                                        \
  GS_INLINE V16 name(V16 a, V16 b) { return neon_signed(op(neon_unsigned(a), neon_unsigned(b))); }
#define NEON_WIDE(Type, name, op)                                                                  \
  GS_INLINE Type name(Type a, Type b) { return (Type){op(a.low, b.low), op(a.high, b.high)}; }

GS_INLINE V16 v16_splat(int a) { return vdupq_n_s16((int16_t)a); }
GS_INLINE V16 v16_load(const int16_t *p) { return vld1q_s16(p); }
GS_INLINE void v16_store(int16_t *p, V16 a) { vst1q_s16(p, a); }
/* Unsigned where the result may wrap: signed overflow is undefined in GCC's intrinsics. */
NEON_16_U(v16_add, vaddq_u16)
NEON_16_U(v16_sub, vsubq_u16)
NEON_16_U(v16_mul, vmulq_u16)
NEON_16(v16_add_sat, vqaddq_s16)
NEON_16(v16_sub_sat, vqsubq_s16)
NEON_16_U(v16_add_sat_u, vqaddq_u16)
NEON_16_U(v16_sub_sat_u, vqsubq_u16)
NEON_16(v16_mul_q15, vqrdmulhq_s16)
NEON_16(v16_min, vminq_s16)
NEON_16(v16_max, vmaxq_s16)
NEON_16_U(v16_min_u, vminq_u16)
NEON_16_U(v16_max_u, vmaxq_u16)
NEON_16(v16_and, vandq_s16)
NEON_16(v16_or, vorrq_s16)
NEON_16(v16_xor, veorq_s16)
GS_INLINE V16 v16_mul_high(V16 a, V16 b) { return vshrq_n_s16(vqdmulhq_s16(a, b), 1); }
GS_INLINE V16 v16_abs(V16 a) { return vabsq_s16(a); }
GS_INLINE V16 v16_shl(V16 a, int n) { return vshlq_s16(a, v16_splat(n)); }
GS_INLINE V16 v16_shr(V16 a, int n) { return vshlq_s16(a, v16_splat(-n)); }
GS_INLINE V16 v16_shr_u(V16 a, int n) {
  return neon_signed(vshlq_u16(neon_unsigned(a), v16_splat(-n)));
}

GS_INLINE M16 v16_gt(V16 a, V16 b) { return vcgtq_s16(a, b); }
GS_INLINE M16 v16_eq(V16 a, V16 b) { return vceqq_s16(a, b); }
GS_INLINE M16 m16_and(M16 a, M16 b) { return vandq_u16(a, b); }
GS_INLINE M16 m16_or(M16 a, M16 b) { return vorrq_u16(a, b); }
GS_INLINE V16 v16_if(M16 m, V16 a) { return vandq_s16(a, neon_signed(m)); }
GS_INLINE V16 v16_unless(M16 m, V16 a) { return vbicq_s16(a, neon_signed(m)); }
GS_INLINE V16 v16_select(M16 m, V16 yes, V16 no) { return vbslq_s16(m, yes, no); }
GS_INLINE V16 v16_add_if(M16 m, V16 sum, V16 a) { return v16_add(sum, v16_if(m, a)); }
GS_INLINE V16 v16_count_if(M16 m, V16 count) { return v16_sub(count, neon_signed(m)); }

GS_INLINE uint16x8_t neon_lane_bits(void) {
  static const uint16_t bits[8] = {1, 2, 4, 8, 16, 32, 64, 128};
  return vld1q_u16(bits);
}
GS_INLINE M16 m16_load_bits(const uint16_t *plane, size_t x) {
  return vtstq_u16(vreinterpretq_u16_u8(vld1q_dup_u8((const uint8_t *)plane + x / 8)),
                   neon_lane_bits());
}
GS_INLINE void m16_store_bits2(uint16_t *plane_a, uint16_t *plane_b, size_t x, M16 a, M16 b) {
  neon_store_sums((uint8_t *)plane_a + x / 8, (uint8_t *)plane_b + x / 8,
                  vandq_u16(vsliq_n_u16(a, b, 8), vmulq_n_u16(neon_lane_bits(), 0x101)));
}

typedef uint8x16_t V8;
GS_INLINE V8 v8_splat(int a) { return vdupq_n_u8((uint8_t)a); }
GS_INLINE V8 v8_load(const uint8_t *p) { return vld1q_u8(p); }
GS_INLINE V8 v8_sub(V8 a, V8 b) { return vsubq_u8(a, b); }
GS_INLINE V8 v8_add_sat_u(V8 a, V8 b) { return vqaddq_u8(a, b); }
GS_INLINE V8 v8_sub_sat_u(V8 a, V8 b) { return vqsubq_u8(a, b); }
GS_INLINE V8 v8_distance(V8 a, V8 b) { return vabdq_u8(a, b); }
GS_INLINE void v8_store(uint8_t *p, V8 a) { vst1q_u8(p, a); }
GS_INLINE V8 v8_min_u(V8 a, V8 b) { return vminq_u8(a, b); }
GS_INLINE V8 v8_max_u(V8 a, V8 b) { return vmaxq_u8(a, b); }
/* Two vectors in a row, each lane plus 128 and saturated. */
GS_INLINE V8 v8_codes(V16 first, V16 second) {
  return veorq_u8(vreinterpretq_u8_s8(vcombine_s8(vqmovn_s16(first), vqmovn_s16(second))),
                  v8_splat(128));
}
/* a > b, signed, into a bit plane. */
GS_INLINE void v8_store_gt_bits(uint16_t *plane, size_t x, V8 a, V8 b) {
  V8 bits = vandq_u8(vcgtq_s8(vreinterpretq_s8_u8(a), vreinterpretq_s8_u8(b)),
                     vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201U)));
  neon_store_sums_of_halves(plane + x / 16, bits);
}

GS_INLINE int32x4_t neon_add32(int32x4_t a, int32x4_t b) {
  return vreinterpretq_s32_u32(vaddq_u32(vreinterpretq_u32_s32(a), vreinterpretq_u32_s32(b)));
}
GS_INLINE int32x4_t neon_sub32(int32x4_t a, int32x4_t b) {
  return vreinterpretq_s32_u32(vsubq_u32(vreinterpretq_u32_s32(a), vreinterpretq_u32_s32(b)));
}
GS_INLINE V32 v32_splat(int32_t a) { return (V32){vdupq_n_s32(a), vdupq_n_s32(a)}; }
GS_INLINE V32 v32_from_v16(V16 a) { return (V32){vmovl_s16(vget_low_s16(a)), neon_widen_high(a)}; }
GS_INLINE V32 v32_from_v16_u(V16 a) {
  int16x8x2_t both = neon_zip(a, v16_splat(0));
  return (V32){vreinterpretq_s32_s16(both.val[0]), vreinterpretq_s32_s16(both.val[1])};
}
GS_INLINE V16 v16_from_v32(V32 a) { return neon_narrow(a.low, a.high); }
NEON_WIDE(V32, v32_add, neon_add32)
NEON_WIDE(V32, v32_sub, neon_sub32)
GS_INLINE V32 v32_shr(V32 a, int n) {
  return (V32){vshlq_s32(a.low, vdupq_n_s32(-n)), vshlq_s32(a.high, vdupq_n_s32(-n))};
}
GS_INLINE V32 v32_shl(V32 a, int n) { return v32_shr(a, -n); }
GS_INLINE int64_t v32_total(V32 a) {
  int64x2_t sum = vpadalq_s32(vpaddlq_s32(a.low), a.high);
  return vgetq_lane_s64(sum, 0) + vgetq_lane_s64(sum, 1);
}

GS_INLINE P16 p16_pair(V16 first, V16 second) { return (P16){first, second}; }
GS_INLINE V32 neon_add_product(V32 sum, V16 a, V16 b) {
  return (V32){vmlal_s16(sum.low, vget_low_s16(a), vget_low_s16(b)),
               neon_add_product_high(sum.high, a, b)};
}
GS_INLINE V32 v32_add_dot(V32 sum, P16 a, P16 b) {
  return neon_add_product(neon_add_product(sum, a.first, b.first), a.second, b.second);
}
GS_INLINE V32 v32_dot(P16 a, P16 b) {
  V32 first = {vmull_s16(vget_low_s16(a.first), vget_low_s16(b.first)),
               neon_product_high(a.first, b.first)};
  return neon_add_product(first, a.second, b.second);
}
GS_INLINE V32 v32_add_weighted(V32 sum, P16 a, const int16_t weights[2]) {
  uint32_t both;
  memcpy(&both, weights, sizeof both);
  int16x4_t lanes = vreinterpret_s16_u32(vdup_n_u32(both));
  sum.low = vmlal_lane_s16(sum.low, vget_low_s16(a.first), lanes, 0);
  sum.high = NEON_ADD_LANE_PRODUCT_HIGH(sum.high, a.first, lanes, 0);
  sum.low = vmlal_lane_s16(sum.low, vget_low_s16(a.second), lanes, 1);
  sum.high = NEON_ADD_LANE_PRODUCT_HIGH(sum.high, a.second, lanes, 1);
  return sum;
}

typedef int32x4_t Total;
GS_INLINE Total total_zero(void) { return vdupq_n_s32(0); }
GS_INLINE Total total_add(Total sum, V16 a, V16 b) {
  return neon_add_product_high(vmlal_s16(sum, vget_low_s16(a), vget_low_s16(b)), a, b);
}
GS_INLINE uint32_t total_of(Total sum) { return neon_sum(vreinterpretq_u32_s32(sum)); }
GS_INLINE void totals_of(const Total sums[4], uint32_t totals[4]) {
  GS_UNROLL for (int i = 0; i < 4; i++) totals[i] = total_of(sums[i]);
}

GS_INLINE V16 v16_limit(V16 a, V16 most) { return vminq_s16(vmaxq_s16(a, vnegq_s16(most)), most); }

GS_INLINE VF vf_splat(float a) { return (VF){vdupq_n_f32(a), vdupq_n_f32(a)}; }
GS_INLINE VF vf_from_v32(V32 a) { return (VF){vcvtq_f32_s32(a.low), vcvtq_f32_s32(a.high)}; }
GS_INLINE V32 v32_from_vf(VF a) { return (V32){neon_round(a.low), neon_round(a.high)}; }
GS_INLINE V16 v16_from_vf(VF a) {
  return neon_narrow(neon_round_to_narrow(a.low), neon_round_to_narrow(a.high));
}
GS_INLINE V32 v32_from_bits(VF a) {
  return (V32){vreinterpretq_s32_f32(a.low), vreinterpretq_s32_f32(a.high)};
}
GS_INLINE VF vf_from_bits(V32 a) {
  return (VF){vreinterpretq_f32_s32(a.low), vreinterpretq_f32_s32(a.high)};
}
GS_INLINE VF vf_sqrt(VF a) { return (VF){neon_root(a.low), neon_root(a.high)}; }
NEON_WIDE(VF, vf_add, vaddq_f32)
NEON_WIDE(VF, vf_sub, vsubq_f32)
NEON_WIDE(VF, vf_mul, vmulq_f32)
NEON_WIDE(VF, vf_div, neon_divide)
NEON_WIDE(VF, vf_min, vminq_f32)
NEON_WIDE(VF, vf_max, vmaxq_f32)

GS_INLINE void neon_widen(const uint8x8_t *bytes, int count, V16 *v) {
  GS_UNROLL for (int i = 0; i < count; i++) { v[i] = neon_signed(vmovl_u8(bytes[i])); }
}
GS_INLINE void v16_load_bytes(const uint8_t *p, int count, V16 *v) {
  if (count == 1) {
    v[0] = neon_signed(vmovl_u8(vld1_u8(p)));
  } else if (count == 2) {
    uint8x8x2_t bytes = vld2_u8(p);
    neon_widen(bytes.val, 2, v);
  } else if (count == 3) {
    uint8x8x3_t bytes = vld3_u8(p);
    neon_widen(bytes.val, 3, v);
  } else {
    uint8x8x4_t bytes = vld4_u8(p);
    neon_widen(bytes.val, 4, v);
  }
}
GS_INLINE void v16_store_bytes(uint8_t *p, int count, const V16 *v) {
  uint8x8_t b[4];
  GS_UNROLL for (int i = 0; i < count; i++) { b[i] = vmovn_u16(neon_unsigned(v[i])); }
  if (count == 1)
    vst1_u8(p, b[0]);
  else if (count == 2)
    vst2_u8(p, ((uint8x8x2_t){{b[0], b[1]}}));
  else if (count == 3)
    vst3_u8(p, ((uint8x8x3_t){{b[0], b[1], b[2]}}));
  else
    vst4_u8(p, ((uint8x8x4_t){{b[0], b[1], b[2], b[3]}}));
}

/* Moved as bytes, since a picture's rows may start at odd addresses. */
GS_INLINE void v16_load_words(const uint8_t *p, int count, V16 *v) {
  V16 a = vreinterpretq_s16_u8(vld1q_u8(p));
  v[0] = a;
  if (count == 2) {
    int16x8x2_t both = neon_unzip(a, vreinterpretq_s16_u8(vld1q_u8(p + 16)));
    v[0] = both.val[0];
    v[1] = both.val[1];
  }
}
GS_INLINE void v16_store_words(uint8_t *p, int count, const V16 *v) {
  int16x8x2_t both = count == 2 ? neon_zip(v[0], v[1]) : (int16x8x2_t){{v[0]}};
  GS_UNROLL for (int i = 0; i < count; i++) {
    vst1q_u8(p + 16 * i, vreinterpretq_u8_s16(both.val[i]));
  }
}
GS_INLINE void v16_load2(const int16_t *p, V16 v[2]) {
  int16x8x2_t both = vld2q_s16(p);
  v[0] = both.val[0];
  v[1] = both.val[1];
}
GS_INLINE void v16_store2(int16_t *p, const V16 v[2]) {
  vst2q_s16(p, ((int16x8x2_t){{v[0], v[1]}}));
}
GS_INLINE void v16_load4(const int16_t *p, V16 v[4]) {
  int16x8x4_t all = vld4q_s16(p);
  GS_UNROLL for (int i = 0; i < 4; i++) { v[i] = all.val[i]; }
}
GS_INLINE void v16_store4(int16_t *p, const V16 v[4]) {
  vst4q_s16(p, ((int16x8x4_t){{v[0], v[1], v[2], v[3]}}));
}
GS_INLINE V16 v16_add_pairs(V16 first, V16 second) {
  int16x8x2_t both = neon_unzip(first, second);
  return v16_add_sat(both.val[0], both.val[1]);
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* For samples_kernel.c: planes of bytes to and from working samples in one step. The commonest
 * formats are spared a second pass over each row. */
#pragma once

#include "picture/samples.h"
#include "simd/simd.h"

#define BYTE_SHIFT (GS_SAMPLE_DEPTH - 8)

/* A row ends with a vector that overlaps the one before, so it must fill one. */
GS_INLINE bool has_byte_planes(const GsPicture *picture) {
  const GsFormat *format = picture->format;
  return format->depth == 8 && (format->layout == GS_PLANAR || format->layout == GS_SEMIPLANAR) &&
         format->family != GS_RGB && !format->quarter_chroma && !format->alpha && !picture->skip &&
         picture->width >= 2 * GS_LANES;
}

GS_INLINE int16_t extreme_of(V16 a, bool highest) {
  int16_t lanes[GS_LANES];
  v16_store(lanes, a);
  int16_t most = lanes[0];
  for (int i = 1; i < GS_LANES; i++)
    most = (highest ? lanes[i] > most : lanes[i] < most) ? lanes[i] : most;
  return most;
}

/* One or two channels that lie side by side, with their bounds as codes. */
typedef struct Lanes {
  int count;
  int16_t *row[2];
  V16 low[2], high[2];
} Lanes;

GS_INLINE Lanes lanes_of(int count, const int channel[2], int16_t *const row[3],
                         const GsBounds *bounds) {
  Lanes lanes = {.count = count};
  GS_UNROLL for (int i = 0; i < count; i++) {
    lanes.row[i] = row[channel[i]];
    lanes.low[i] = v16_splat(bounds ? bounds[channel[i]].low + 128 : 0);
    lanes.high[i] = v16_splat(bounds ? bounds[channel[i]].high + 128 : 0);
  }
  return lanes;
}

GS_INLINE void read_vector(const uint8_t *from, ptrdiff_t x, Lanes *lanes) {
  V16 v[2];
  v16_load_bytes(from + x * lanes->count, lanes->count, v);
  GS_UNROLL for (int i = 0; i < lanes->count; i++) {
    lanes->low[i] = v16_min(lanes->low[i], v[i]);
    lanes->high[i] = v16_max(lanes->high[i], v[i]);
    v16_store(lanes->row[i] + x, v16_add(v16_shl(v[i], BYTE_SHIFT), v16_splat(GS_SAMPLE_MIN)));
  }
}

GS_INLINE void read_bytes(const uint8_t *from, int width, int count, const int channel[2],
                          int16_t *const row[3], GsBounds *bounds) {
  Lanes lanes = lanes_of(count, channel, row, bounds);
  GS_UNROLL_SHORT for (ptrdiff_t x = 0; x < width - GS_LANES; x += GS_LANES)
      read_vector(from, x, &lanes);
  read_vector(from, width - GS_LANES, &lanes);
  GS_UNROLL for (int i = 0; i < count; i++) {
    if (bounds)
      bounds[channel[i]] = (GsBounds){(int16_t)(extreme_of(lanes.low[i], false) - 128),
                                      (int16_t)(extreme_of(lanes.high[i], true) - 128)};
  }
}

GS_INLINE void write_vector(uint8_t *to, ptrdiff_t x, const Lanes *lanes) {
  V16 v[2];
  GS_UNROLL for (int i = 0; i < lanes->count; i++) {
    V16 sample =
        v16_add(v16_load(lanes->row[i] + x), v16_splat((1 << BYTE_SHIFT) / 2 - GS_SAMPLE_MIN));
    v[i] = v16_clamp(v16_shr(sample, BYTE_SHIFT), lanes->low[i], lanes->high[i]);
  }
  v16_store_bytes(to + x * lanes->count, lanes->count, v);
}

GS_INLINE void write_bytes(uint8_t *to, int width, Lanes lanes) {
  ptrdiff_t x = 0;
#if GS_LANES > 1
  V8 low = v8_codes(v16_sub(lanes.low[0], v16_splat(128)), v16_sub(lanes.low[0], v16_splat(128)));
  V8 high =
      v8_codes(v16_sub(lanes.high[0], v16_splat(128)), v16_sub(lanes.high[0], v16_splat(128)));
  ptrdiff_t end = lanes.count == 1 ? width - 2 * GS_LANES : -1;
  GS_UNROLL_SHORT for (; x <= end; x += 2 * GS_LANES) {
    V8 codes = v8_codes(v16_scale(v16_load(lanes.row[0] + x), 1 << (15 - BYTE_SHIFT)),
                        v16_scale(v16_load(lanes.row[0] + x + GS_LANES), 1 << (15 - BYTE_SHIFT)));
    v8_store(to + x, v8_min_u(v8_max_u(codes, low), high));
  }
#endif
  GS_UNROLL_SHORT for (; x < width - GS_LANES; x += GS_LANES) write_vector(to, x, &lanes);
  write_vector(to, width - GS_LANES, &lanes);
}

GS_INLINE void read_byte_planes(const GsPicture *src, int y, int16_t *const row[3],
                                GsBounds *bounds) {
  const GsFormat *format = src->format;
  y = y < src->height ? y : src->height - 1;
  for (int c = 0; c < (row[1] ? 3 : 1); c++) {
    const uint8_t *from =
        gs_picture_row(src, gs_channel_plane(format, c), c ? y >> format->sub_y : y);
    int width = gs_channel_width(src, c);
    if (format->layout == GS_PLANAR || c == 0)
      read_bytes(from, width, 1, (int[2]){c}, row, bounds);
    else if (c == 1)
      read_bytes(from, width, 2, (int[]){1 + format->place[1], 1 + format->place[2]}, row, bounds);
  }
}

/* Chroma is given wherever the row has any. */
static void write_byte_planes(const GsPicture *dst, int y, int16_t *const row[3],
                              const GsBounds bounds[3]) {
  const GsFormat *format = dst->format;
  for (int c = 0; c < (row[1] && y >> format->sub_y < gs_picture_rows(dst, 1) ? 3 : 1); c++) {
    int plane = gs_channel_plane(format, c);
    uint8_t *to = dst->data[plane] + (c ? y >> format->sub_y : y) * dst->stride[plane];
    int width = gs_channel_width(dst, c);
    if (format->layout == GS_PLANAR || c == 0)
      write_bytes(to, width, lanes_of(1, (int[2]){c}, row, bounds));
    else if (c == 1)
      write_bytes(to, width,
                  lanes_of(2, (int[]){1 + format->place[1], 1 + format->place[2]}, row, bounds));
  }
}

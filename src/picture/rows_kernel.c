/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Row readers and writers. A row of any plane is a run of units of 1 to 4 stored samples; a layout
 * only says which of a unit's samples is which channel. */
#include "picture/rows.h"
#include "simd/simd.h"

/* What a plane's unit looks like. Constant wherever it is used, so each use gets its own loop. */
typedef struct Unit {
  int samples;
  int sample_bytes;
  int luma_pair; /* in packed 4:2:2, the place of the first of the two luma samples; else -1 */
} Unit;

#define BYTES(samples) ((Unit){samples, 1, -1})
#define WORDS(samples) ((Unit){samples, 2, -1})
#define PAIRED(place) ((Unit){4, 1, place})

/* A row of one plane, and the channel at each place of its units (NULL for none). */
typedef struct Run {
  int16_t *row[4];
  int units;
  int depth, shift;
  bool keeps; /* a write copies the places without a channel from the source */
} Run;

enum { BOUNCE_BYTES = 4 * GS_LANES + GS_OVERRUN };

GS_INLINE size_t unit_bytes(Unit unit) { return (size_t)unit.samples * unit.sample_bytes; }

/* How many units whole vectors can cover without touching a byte past the row. */
GS_INLINE int direct_units(Unit unit, int units) {
  int spare = unit.samples == 3 ? (GS_OVERRUN + 2) / 3 : 0;
  return units > spare ? (units - spare) / GS_LANES * GS_LANES : 0;
}

GS_INLINE bool is_paired(Unit unit, int place) { return place % 2 == unit.luma_pair; }

GS_INLINE void load_units(Unit unit, const uint8_t *p, V16 *v) {
  if (unit.sample_bytes == 1)
    v16_load_bytes(p, unit.samples, v);
  else
    v16_load_words(p, unit.samples, v);
}

GS_INLINE void read_vector(Unit unit, const Run *run, const uint8_t *p, int x) {
  V16 v[4];
  load_units(unit, p, v);
  GS_UNROLL for (int i = 0; i < unit.samples; i++) {
    if (unit.sample_bytes == 2) /* a word may hold more than its depth allows */
      v[i] = v16_min_u(v16_shr_u(v[i], run->shift), v16_splat((1 << run->depth) - 1));
    v[i] = v16_sub(v[i], v16_splat(1 << (run->depth - 1)));
    if (run->row[i] && !is_paired(unit, i))
      v16_store(run->row[i] + x, v[i]);
  }
  if (unit.luma_pair >= 0 && run->row[unit.luma_pair])
    v16_store2(run->row[unit.luma_pair] + 2 * x, (V16[]){v[unit.luma_pair], v[unit.luma_pair + 2]});
}

GS_INLINE void read_run(Unit unit, Run run, const uint8_t *from) {
  int x = 0;
  for (int direct = direct_units(unit, run.units); x < direct; x += GS_LANES)
    read_vector(unit, &run, from + x * unit_bytes(unit), x);
  for (; x < run.units; x += GS_LANES) {
    uint8_t bounce[BOUNCE_BYTES] = {0};
    int count = run.units - x < GS_LANES ? run.units - x : GS_LANES;
    memcpy(bounce, from + x * unit_bytes(unit), count * unit_bytes(unit));
    read_vector(unit, &run, bounce, x);
  }
}

/* Places without a channel are copied from `kept`, or else set to 255. */
GS_INLINE void write_vector(Unit unit, const Run *run, uint8_t *p, const uint8_t *kept, int x) {
  V16 v[4] = {v16_splat(255), v16_splat(255), v16_splat(255), v16_splat(255)}, luma[2];
  int half = 1 << (run->depth - 1);
  if (kept)
    load_units(unit, kept, v);
  if (unit.luma_pair >= 0)
    v16_load2(run->row[unit.luma_pair] + 2 * x, luma);
  GS_UNROLL for (int i = 0; i < unit.samples; i++) {
    if (!is_paired(unit, i) && !run->row[i])
      continue;
    v[i] = is_paired(unit, i) ? luma[i / 2] : v16_load(run->row[i] + x);
    v[i] = v16_add(v16_clamp(v[i], v16_splat(-half), v16_splat(half - 1)), v16_splat(half));
    if (unit.sample_bytes == 2)
      v[i] = v16_shl(v[i], run->shift);
  }
  if (unit.sample_bytes == 1)
    v16_store_bytes(p, unit.samples, v);
  else
    v16_store_words(p, unit.samples, v);
}

GS_INLINE void write_run(Unit unit, Run run, uint8_t *to, const uint8_t *kept) {
  int x = 0;
  for (int direct = direct_units(unit, run.units); x < direct; x += GS_LANES) {
    size_t at = x * unit_bytes(unit);
    write_vector(unit, &run, to + at, kept ? kept + at : NULL, x);
  }
  for (; x < run.units; x += GS_LANES) {
    uint8_t bounce[BOUNCE_BYTES] = {0};
    size_t at = x * unit_bytes(unit);
    size_t bytes = (run.units - x < GS_LANES ? run.units - x : GS_LANES) * unit_bytes(unit);
    if (kept)
      memcpy(bounce, kept + at, bytes);
    write_vector(unit, &run, bounce, kept ? bounce : NULL, x);
    memcpy(to + at, bounce, bytes);
  }
}

/* Reads when `to` is NULL, and writes otherwise. */
GS_INLINE void move_run(Unit unit, const Run *run, uint8_t *to, const uint8_t *from) {
  if (to)
    write_run(unit, *run, to, unit.samples == 4 && run->keeps ? from : NULL);
  else
    read_run(unit, *run, from);
}

static void move_plane(const GsFormat *format, int plane, const Run *run, uint8_t *to,
                       const uint8_t *from) {
  bool pairs = format->layout == GS_SEMIPLANAR && plane;
  if (format->layout == GS_PACKED_4)
    move_run(BYTES(4), run, to, from);
  else if (format->layout == GS_PACKED_3)
    move_run(BYTES(3), run, to, from);
  else if (format->layout == GS_PACKED_422 && format->place[0] == 0)
    move_run(PAIRED(0), run, to, from);
  else if (format->layout == GS_PACKED_422)
    move_run(PAIRED(1), run, to, from);
  else if (format->depth > 8 && pairs)
    move_run(WORDS(2), run, to, from);
  else if (format->depth > 8)
    move_run(WORDS(1), run, to, from);
  else if (pairs)
    move_run(BYTES(2), run, to, from);
  else
    move_run(BYTES(1), run, to, from);
}

/* False when none of the given channels is in this plane. */
static bool find_run(const GsPicture *picture, int plane, int16_t *const row[3], Run *run) {
  const GsFormat *format = picture->format;
  *run = (Run){.depth = format->depth, .shift = format->shift};
  run->units = gs_channel_width(picture, format->layout == GS_PACKED_422 ? 1 : plane);
  run->keeps = format->alpha || (format->family == GS_YUV && !row[1]);
  bool found = false;
  for (int c = 0; c < gs_channels(picture); c++) {
    bool planar = format->layout == GS_PLANAR;
    int home = planar ? format->place[c] : format->layout == GS_SEMIPLANAR && c;
    if (home == plane && row[c]) {
      run->row[planar ? 0 : format->place[c]] = row[c];
      found = true;
    }
  }
  return found;
}

static void read_row(const GsPicture *src, int y, int16_t *const row[3]) {
  y = y < 0 ? 0 : y < src->height ? y : src->height - 1;
  for (int plane = 0; plane < gs_picture_planes(src); plane++) {
    Run run;
    if (find_run(src, plane, row, &run))
      move_plane(src->format, plane, &run, NULL,
                 gs_picture_row(src, plane, plane ? y >> src->format->sub_y : y));
  }
}

static void write_row(const GsPicture *dst, const GsPicture *src, int y, int16_t *const row[3]) {
  const GsFormat *format = dst->format;
  if (format->layout == GS_PACKED_422) /* an odd width leaves a spare luma sample */
    row[0][dst->width] = row[0][dst->width - 1];
  for (int plane = 0; plane < gs_picture_planes(dst); plane++) {
    int sub = plane ? format->sub_y : 0;
    if ((y & sub) || y >> sub >= gs_picture_rows(dst, plane))
      continue;
    uint8_t *to = dst->data[plane] + (y >> sub) * dst->stride[plane];
    const uint8_t *from = gs_picture_row(src, plane, y >> sub);
    Run run;
    if (find_run(dst, plane, row, &run))
      move_plane(format, plane, &run, to, from);
    else
      memcpy(to, from, gs_picture_row_bytes(dst, plane));
  }
}

const GsRowKernels GS_KERNELS(gs_rows) = {GS_ISA_ID, read_row, write_row};

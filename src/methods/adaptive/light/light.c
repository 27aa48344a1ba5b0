/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fits a straight line to the change of brightness in short runs of pixels, over their brightness.
 * A run's own noise would show in both and bias the slope, so the brightness of a partner a few
 * rows away serves as an instrumental variable. Runs 2 i and 2 i + 1 are partners. */
#include "methods/adaptive/light/light.h"

#include <math.h>
#include <string.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsLightKernels, gs_light_kernels, gs_light)

enum { QUICK_ROWS = 12, CLOSE_ROWS = 48, PARTNER_ROWS = 5 };
enum { COLUMNS = 16, RUNS = 2 * CLOSE_ROWS * COLUMNS, MIN_RUNS = 24 };

#define ROUNDS 3     /* of fitting to the runs that lie within */
#define INLIER 4.0F  /* this many median residuals of the last line */
#define CERTAINTY 16 /* the squared size of a change that counts, in standard errors */
/* Only a part of the picture has changed if this share of the runs shows less than this much of the
 * line's change. From 0.3, real changes of light at dusk are missed. */
#define UNLIT_SHARE 0.25
#define UNLIT_CHANGE 0.2
/* In working samples. A picture whose brightness varies by less says little about a gain. */
#define FAINT_CONTRAST 64.0F
#define MAX_RATIO 1.5F /* of the brighter picture's contrast to the darker one's */
#define MAX_OFFSET 1024.0F
#define DOMINANT 4 /* the median change over the median residual */

typedef struct Runs {
  int count;
  float brightness[RUNS], change[RUNS];
} Runs;

static float mean_of(const int16_t *row, int count) {
  int sum = 0;
  for (int x = 0; x < count; x++)
    sum += row[x];
  return (float)sum / (float)count;
}

static bool is_flat(const int16_t *row, int count) {
  return memcmp(row, row + 1, (count - 1) * sizeof *row) == 0;
}

/* Adds the runs of row y and of its partner. Returns how many there would be without motion. Those
 * of one value are left out: a mask does not follow the light, and its lack of noise would make
 * any change seem certain. */
static int add_runs(const GsJob *job, GsWindow window, const GsSamples *past,
                    const GsMotionField *motion, int y, Runs *runs) {
  GsArena arena = {job->scratch, 0};
  int16_t *rows[2][3];
  for (int i = 0; i < 2; i++) {
    gs_arena_rows(&arena, rows[i], 3, past->width);
    if (job->src.format->family != GS_RGB)
      rows[i][1] = rows[i][2] = NULL;
    gs_sample_kernels(job->simd)->read(&job->src, window, y + i * PARTNER_ROWS, rows[i], NULL);
  }
  int columns = past->width / GS_BLOCK < COLUMNS ? past->width / GS_BLOCK : COLUMNS, lit = 0;
  for (int column = 0; column < columns; column++) {
    int length = past->width / columns, left = column * length;
    if (is_flat(rows[0][0] + left, length) || is_flat(rows[1][0] + left, length))
      continue;
    lit += 2;
    GsVector vector =
        motion->vectors[y / GS_BLOCK * motion->columns + (left + length / 2) / GS_BLOCK];
    for (int i = 0; i < 2 && !gs_vector_moves(vector); i++) {
      float now = mean_of(rows[i][0] + left, length);
      float before = mean_of(gs_samples_row(past, y + i * PARTNER_ROWS) + left, length);
      runs->change[runs->count + i] = now - before;
      runs->brightness[runs->count + i] = before;
    }
    runs->count += gs_vector_moves(vector) ? 0 : 2;
  }
  return lit;
}

typedef struct Line {
  float brightness, change; /* a point on it */
  float slope;
  bool certain;
} Line;

static float residual(const Runs *runs, int i, Line line) {
  return runs->change[i] - line.change - line.slope * (runs->brightness[i] - line.brightness);
}

/* Rounded up to a power of the square root of 2, and at least half a working sample. */
static float median_residual(const Runs *runs, Line line) {
  for (int step = -2;; step++) {
    float size = gs_exp2((float)step / 2);
    int within = 0;
    for (int i = 0; i < runs->count; i++)
      within += fabsf(residual(runs, i, line)) <= size;
    if (2 * within > runs->count)
      return size;
  }
}

/* Without the runs that are far from the last line. */
static Line refitted(const Runs *runs, Line last) {
  float median = median_residual(runs, last);
  double count = 0, x = 0, y = 0, z = 0, zx = 0, zy = 0;
  for (int i = 0; i < runs->count; i++) {
    if (fabsf(residual(runs, i, last)) <= INLIER * median) {
      double brightness = runs->brightness[i], change = runs->change[i];
      double partner = runs->brightness[i ^ 1];
      count++, x += brightness, y += change, z += partner;
      zx += partner * brightness, zy += partner * change;
    }
  }
  double spread = fmax(zx - z * x / count, 0) + count * FAINT_CONTRAST * FAINT_CONTRAST;
  double slope = (zy - z * y / count) / spread, deviation = 1.48 * median; /* as if Gaussian */
  return (Line){(float)(x / count), (float)(y / count), (float)slope,
                y * y / count + slope * slope * spread > CERTAINTY * deviation * deviation};
}

/* The runs that seem unlit are picked by their partners, so that their own noise cannot pick them.
 * Those far from the line, such as a mask's, have had no part in it. */
static bool is_partial(const Runs *runs, Line line) {
  float reach = INLIER * median_residual(runs, line);
  double unlit = 0, shown = 0, expected = 0;
  for (int i = 0; i < runs->count; i++) {
    float distance = fabsf(residual(runs, i ^ 1, line));
    if (distance <= reach && distance > fabsf(runs->change[i ^ 1])) {
      double on_line = runs->change[i] - residual(runs, i, line);
      unlit++, shown += on_line * runs->change[i], expected += on_line * on_line;
    }
  }
  return unlit >= UNLIT_SHARE * runs->count && shown < UNLIT_CHANGE * expected;
}

/* A part without noise, such as an inset, shrinks the median residual until the others' noise
 * passes for a certain change. Sums of sizes let that part speak against the line. */
static bool fits_worse_than_no_change(const Runs *runs, Line line) {
  float excess = 0;
  for (int i = 0; i < runs->count; i++)
    excess += fabsf(residual(runs, i, line)) - fabsf(runs->change[i]);
  return excess > 0;
}

static GsLightFit fit_to_rows(const GsJob *job, GsWindow window, const GsSamples *past,
                              const GsMotionField *motion, int rows) {
  Runs runs = {0};
  int all = 0;
  for (int row = 0; row < rows; row++) {
    int y = (2 * row + 1) * (past->height - PARTNER_ROWS) / (2 * rows);
    all += add_runs(job, window, past, motion, y, &runs);
  }
  if (runs.count < MIN_RUNS || 2 * runs.count < all)
    return (GsLightFit){0};

  Line line = {0};
  for (int round = 0; round < ROUNDS; round++)
    line = refitted(&runs, line);
  float offset = line.change - line.slope * line.brightness;
  float ratio = 1 + line.slope;
  if (!line.certain || ratio > MAX_RATIO || ratio < 1 / MAX_RATIO || fabsf(offset) > MAX_OFFSET)
    return (GsLightFit){0};
  GsLight light = {(int16_t)lroundf(line.slope * GS_Q15_ONE), (int16_t)lroundf(4 * offset)};
  bool dominant = median_residual(&runs, (Line){0}) >= DOMINANT * median_residual(&runs, line);
  if (gs_light_is_great(light) && !dominant)
    return (GsLightFit){0};
  bool partial = is_partial(&runs, line) || fits_worse_than_no_change(&runs, line);
  return (GsLightFit){light, partial, dominant};
}

GsLightFit gs_fit_light(const GsJob *job, GsWindow window, const GsSamples *past,
                        const GsMotionField *motion) {
  int rows = past->height / (2 * PARTNER_ROWS);
  return fit_to_rows(job, window, past, motion, rows < QUICK_ROWS ? rows : QUICK_ROWS);
}

GsLight gs_refine_light(const GsJob *job, GsWindow window, const GsSamples *past,
                        const GsMotionField *motion, GsLight quick) {
  int rows = past->height / 2;
  GsLightFit fit = fit_to_rows(job, window, past, motion, rows < CLOSE_ROWS ? rows : CLOSE_ROWS);
  return fit.dominant ? fit.light : quick;
}

GsLight gs_light_reversed(GsLight light) {
  int whole = GS_Q15_ONE + light.gain;
  return (GsLight){(int16_t)(-light.gain * GS_Q15_ONE / whole),
                   (int16_t)(-light.offset * GS_Q15_ONE / whole)};
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/renewal/renewal.h"
#include "methods/adaptive/vectors.h"

static void compare(const GsAdaptiveFrame *frame, int y, bool keep, int16_t *const luma[GS_CELL],
                    int16_t *differences) {
  const int16_t *rows[GS_PROBES], *last[GS_PROBES];
  int16_t *next[GS_PROBES];
  GS_UNROLL for (int i = 0; i < GS_PROBES; i++) {
    rows[i] = luma[gs_probe_place(i)];
    last[i] = gs_samples_row(&frame->history.probe[i], y);
    next[i] = gs_samples_row(&frame->average.probe[i], y);
  }
  for (ptrdiff_t x = 0, count = frame->cells_x; x < count; x += GS_LANES) {
    V16 sum = v16_zero();
    GS_UNROLL for (int i = 0; i < GS_PROBES; i++) {
      V16 columns[GS_CELL];
      v16_load4(rows[i] + GS_CELL * x, columns);
      V16 probe = columns[gs_probe_place(i)];
      sum = v16_add(sum, v16_abs(v16_sub(probe, v16_load(last[i] + x))));
      if (keep)
        v16_store(next[i] + x, probe);
    }
    v16_store(differences + x, sum);
  }
}

static void scale(const GsAdaptiveFrame *frame, const int16_t *differences,
                  const GsCellMeasures *cells) {
  float of_fresh_noise = GS_PROBES * GS_NOISE_DIFFERENCE * gs_exp2(gs_probe_noise(frame));
  VF factor = vf_splat(GS_VALUE_ONE / of_fresh_noise);
  VF most = vf_splat(GS_MAX_CELL_CHANGE * GS_VALUE_ONE);
  bool compared = frame->has_probes;
  for (ptrdiff_t x = 0, count = frame->cells_x; x < count; x += GS_LANES) {
    VF per_noise = vf_mul(vf_exp2(v16_sub(v16_zero(), v16_load(cells->level + x))), factor);
    VF change = vf_min(vf_mul(vf_from_v16(v16_load(differences + x)), per_noise), most);
    v16_store(cells->change + x, compared ? v16_from_vf(change) : v16_splat(GS_VALUE_ONE));
  }
  gs_row_extend(cells->change, frame->cells_x, 1);
}

static void pool(int16_t *const change[3], int count, int16_t *renewal) {
  /* Each of these takes its measure to 13 bits. */
  const int per_sum = GS_Q15(8192 / (9 * GS_FRESH_CHANGE * GS_VALUE_ONE) / 2),
            per_own = GS_Q15(8192.0 / (GS_MAX_CELL_CHANGE * GS_VALUE_ONE) / 4);
  GS_EACH_VECTOR(x, count) {
    V16 sum = v16_sum_across(change[0] + x, 1);
    GS_UNROLL for (int i = 1; i < 3; i++) sum = v16_add(sum, v16_sum_across(change[i] + x, 1));
    V16 own = v16_shl(v16_load(change[1] + x), 2);
    V16 root = v16_max(v16_scale(v16_add_sat(sum, sum), per_sum), v16_scale(own, per_own));
    root = v16_shl(v16_within(root, 0, 8191), 2);
    V16 least = v16_if(v16_gt(sum, v16_zero()), v16_splat(GS_Q15(GS_MIN_RENEWAL)));
    least = v16_max(least, v16_splat(GS_Q15(GS_REPEAT_RENEWAL)));
    v16_store(renewal + x, v16_max(v16_mul_q15(root, root), least));
  }
}

const GsRenewalKernels GS_KERNELS(gs_renewal) = {compare, scale, pool};

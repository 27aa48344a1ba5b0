/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The library's constants and trained tables by their C names, so that the training repeats none of
 * them. bridge.py calls it. */
#include <math.h>
#include <string.h>

#include "methods/adaptive/guard/guard.h"
#include "methods/adaptive/renewal/renewal.h"
#include "noise/camera/sampling.h"
#include "noise/camera/weights.h"

double constant(const char *name);
const void *table(const char *name);

#define CONSTANT(value)                                                                            \
  { #value, value }
#define TABLE(member)                                                                              \
  { #member, &(member) }
// NOLINTBEGIN(bugprone-macro-parentheses): `of` becomes part of a name
#define ADAPTIVE_TABLES(of)                                                                        \
  TABLE(of.gate), TABLE(of.frame), TABLE(of.input), TABLE(of.near), TABLE(of.wide),                \
      TABLE(of.output), TABLE(of.taps), TABLE(of.thresholds), TABLE(of.blotchy)
// NOLINTEND(bugprone-macro-parentheses)

/* NaN for a name that is not listed. */
double constant(const char *name) {
  static const struct {
    const char *name;
    double value;
  } constants[] = {
      CONSTANT(GS_BLOCK),
      CONSTANT(GS_SUBPIXELS),
      CONSTANT(GS_ROW_MARGIN),
      CONSTANT(GS_CELL),
      CONSTANT(GS_SAMPLE_DEPTH),
      CONSTANT(GS_SAMPLE_MIN),
      CONSTANT(GS_VALUE_BITS),
      CONSTANT(GS_WEIGHT_BITS),
      CONSTANT(GS_EFFORT_FULL),
      CONSTANT(GS_EFFORT_FAST),
      CONSTANT(GS_GRID_EVEN),
      CONSTANT(GS_GRID_ODD),

      CONSTANT(GS_CLASSES),
      CONSTANT(GS_CLASS_LOW),
      CONSTANT(GS_CLASS_MIDDLE),
      CONSTANT(GS_CLASS_FINEST),
      CONSTANT(GS_CLASS_HALF_LOW),
      CONSTANT(GS_CLASS_HALF_FINE),
      CONSTANT(GS_CLASS_COARSE),
      CONSTANT(GS_BINS),
      CONSTANT(GS_BIN_BITS),
      CONSTANT(GS_MAX_SAMPLE_BLOCKS),
      CONSTANT(GS_NOISE_FLOOR),
      CONSTANT(GS_USUAL_LEVEL),
      CONSTANT(GS_FEATURES),
      CONSTANT(GS_FEATURE_PITCH),
      CONSTANT(GS_FEATURE_SPATIAL_WINDOWS),
      CONSTANT(GS_WINDOW_FEATURES),
      CONSTANT(GS_FEATURE_LEVEL),
      CONSTANT(GS_FEATURE_BRIGHTNESS),
      CONSTANT(GS_FEATURE_COMPARED),
      CONSTANT(GS_FEATURE_GREY),
      CONSTANT(GS_FEATURE_BLOCKING_SHARE),
      CONSTANT(GS_NOISE_WIDTH),
      CONSTANT(GS_NOISE_POOLED),
      CONSTANT(GS_VOTES),
      CONSTANT(GS_SUMMARIES),
      CONSTANT(GS_FIELD_ROUNDS),
      CONSTANT(GS_MIN_VOTE_WEIGHT),
      CONSTANT(GS_MAX_VOTE_WEIGHT),
      CONSTANT(GS_MIN_FRESH_NOISE),
      CONSTANT(GS_MIN_UNCERTAINTY),

      CONSTANT(GS_INPUTS),
      CONSTANT(GS_FRAME_FEATURES),
      CONSTANT(GS_MODEL_WIDTH),
      CONSTANT(GS_SCALES),
      CONSTANT(GS_EXPERTS),
      CONSTANT(GS_GATE_WIDTH),
      CONSTANT(GS_CARRIED),
      CONSTANT(GS_BLENDS),
      CONSTANT(GS_TILTS),
      CONSTANT(GS_OUT_LUMA_THRESHOLD),
      CONSTANT(GS_OUT_TILT),
      CONSTANT(GS_IN_CHROMA_ACTIVITY),
      CONSTANT(GS_IN_LEVEL),
      CONSTANT(GS_MAX_HISTORY_WEIGHT),
      CONSTANT(GS_LONG_HISTORY_WEIGHT),
      CONSTANT(GS_LEFT_BY_AVERAGING),
      CONSTANT(GS_UNSETTLED_SHARE),
      CONSTANT(GS_SETTLED),
      CONSTANT(GS_DEAD_ZONE),
      CONSTANT(GS_NOISE_ACTIVITY),
      CONSTANT(GS_LOG_FLOOR),
      CONSTANT(GS_MAX_LOG),
      CONSTANT(GS_MIN_CHANGE),
      CONSTANT(GS_MAX_CHANGE),
      CONSTANT(GS_MIN_THRESHOLD),
      CONSTANT(GS_MAX_THRESHOLD),
      CONSTANT(GS_MAX_TILT),
      CONSTANT(GS_MAX_CARRIED),

      CONSTANT(GS_PROBES),
      CONSTANT(GS_MAX_CELL_CHANGE),
      CONSTANT(GS_FRESH_CHANGE),
      CONSTANT(GS_MIN_RENEWAL),
      CONSTANT(GS_REPEAT_RENEWAL),
      CONSTANT(GS_NOISE_DIFFERENCE),
      CONSTANT(GS_REPEATED_CHANGE),

      CONSTANT(GS_SQUARE),
      CONSTANT(GS_GUARD_LIMIT),
      CONSTANT(GS_GUARD_DETAIL),
      CONSTANT(GS_GUARD_KNEE),
      CONSTANT(GS_GUARD_SPREAD),
      CONSTANT(GS_GUARD_MIN_NOISE),
      CONSTANT(GS_GUARD_MAX_RATIO),
      CONSTANT(GS_ENERGY_ONE),

      CONSTANT(sizeof(GsEffortSettings)),
      CONSTANT(sizeof(GsSampling)),
      CONSTANT(sizeof(GsCameraNoise)),
  };
  for (size_t i = 0; i < sizeof constants / sizeof *constants; i++)
    if (!strcmp(constants[i].name, name))
      return constants[i].value;
  return NAN;
}

/* NULL for a name that is not listed. */
const void *table(const char *name) {
  static const struct {
    const char *name;
    const void *address;
  } tables[] = {
      ADAPTIVE_TABLES(gs_adaptive_weights), ADAPTIVE_TABLES(gs_adaptive_fast_weights),
      TABLE(gs_noise_weights.input),        TABLE(gs_noise_weights.hidden),
      TABLE(gs_noise_weights.first),        TABLE(gs_noise_weights.context),
      TABLE(gs_noise_weights.second),       TABLE(gs_noise_weights.picture),
      TABLE(gs_noise_weights.summary),      TABLE(gs_noise_weights.field),
  };
  for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
    if (!strcmp(tables[i].name, name))
      return tables[i].address;
  return NULL;
}

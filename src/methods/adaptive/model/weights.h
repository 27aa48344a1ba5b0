/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The trained model that steers the filter, a cell at a time. training/train writes its
 * tables, one for each effort, and training/filter_model.py is the same model in floating
 * point. */
#pragma once

#include "network/network.h"

#define GS_SCALES 4       /* pyramid levels, the picture's own size included */
#define GS_MODEL_WIDTH 16 /* of the hidden layers */
#define GS_CARRIED 3      /* values that the model hands to the next frame, along the motion */
#define GS_TILTS 2
/* The history's largest weight in the average, where the frame's noise is new. */
#define GS_MAX_HISTORY_WEIGHT 0.97
/* Where the history's weight may be this much, coarse luma is denoised only if the noise that
 * averaging leaves there passes the table's `blotchy`. */
#define GS_LONG_HISTORY_WEIGHT 0.85
#define GS_LEFT_BY_AVERAGING (-1.5F) /* the logarithm of what eight frames leave of fresh noise */
/* Where things move, averaging leaves more. So it is also denoised in a frame where
 * this share of the cells is left with that much, and with more than GS_SETTLED. */
#define GS_UNSETTLED_SHARE 0.02
#define GS_SETTLED (-1.0F)   /* the logarithm of what four frames leave */
#define GS_DEAD_ZONE 0.0625F /* lets the history weight reach 0, so that a cut leaves no ghost */
#define GS_LOG_FLOOR 0.125F  /* added to an input's ratio to the noise before its logarithm, */
#define GS_MAX_LOG 6         /* which is at most this */

/* The running average has a weight for each of these. */
enum { GS_BLEND_FINE, GS_BLEND_COARSE, GS_BLEND_CHROMA, GS_BLENDS };

/* Activity is the size of the Haar details in a quarter of a cell, a cell, and 2x2 cells. */
enum { GS_OF_FRAME, GS_OF_PREDICTION, GS_OF_DIFFERENCE, GS_ACTIVITIES };
#define GS_HAAR_SIZES 3
#define GS_NOISE_ACTIVITY                                                                          \
  2.4F /* three Gaussian details' mean sizes added up, in standard deviations */

/* What the model is told of a cell. Activities and drifts are relative to the noise. */
enum {
  GS_IN_LUMA_ACTIVITY,                              /* logarithms, by size */
  GS_IN_LUMA_DRIFT = GS_HAAR_SIZES * GS_ACTIVITIES, /* the difference's mean, likewise */
  GS_IN_LINE,                                       /* vertical and horizontal, in the difference */
  GS_IN_ORIENTATION = GS_IN_LINE + 2,            /* the prediction's detail across over that down */
  GS_IN_CHROMA_ACTIVITY = GS_IN_ORIENTATION + 1, /* but for the finest size */
  GS_IN_CHROMA_DRIFT = GS_IN_CHROMA_ACTIVITY + 2 * GS_ACTIVITIES,
  GS_IN_LEVEL,
  GS_IN_SPEED,
  GS_IN_VARIANCE, /* half the logarithm of the share of the noise's that each blend has left */
  GS_IN_CARRIED = GS_IN_VARIANCE + GS_BLENDS,
  GS_IN_CHANGE = GS_IN_CARRIED + GS_CARRIED, /* since the last frame: see renewal.h */
  GS_IN_ENERGY,                              /* of luma's difference, as the guard measures it */
  GS_INPUTS,
};

/* The maps that steer the spatial steps. The thresholds go by octave. All are logarithms but the
 * tilts, which are fractions of 15 bits: luma's thresholds at its first two scales are that much
 * higher for detail that runs more across than down, and as much lower for the reverse. */
enum {
  GS_MAP_LUMA,
  GS_MAP_TILT = GS_MAP_LUMA + GS_SCALES,
  GS_MAP_NOISE_LEFT = GS_MAP_TILT + GS_TILTS, /* in the average's luma */
  GS_MAP_NOISE,                               /* in the frame's luma, as the guard allows for it */
  GS_MAP_CHROMA,
  GS_MAPS = GS_MAP_CHROMA + 2,
};

enum {
  GS_OUT_CHANGE, /* half the logarithm of the prediction's error, over what noise explains */
  GS_OUT_LUMA_THRESHOLD = GS_OUT_CHANGE + GS_BLENDS,
  GS_OUT_CHROMA_THRESHOLD = GS_OUT_LUMA_THRESHOLD + GS_SCALES,
  GS_OUT_TILT = GS_OUT_CHROMA_THRESHOLD + 2,
  GS_OUT_CARRIED = GS_OUT_TILT + GS_TILTS,
  GS_OUTPUTS = GS_OUT_CARRIED + GS_CARRIED,
};

/* The outputs are clamped to these. */
#define GS_MIN_CHANGE (-2)
#define GS_MAX_CHANGE 7
#define GS_MIN_THRESHOLD (-5)
#define GS_MAX_THRESHOLD 3
#define GS_MAX_TILT 0.875
#define GS_MAX_CARRIED 4

/* A table has several sets of weights, its experts, and each frame runs one weighted mean of
 * them (CondConv: Yang and others, 2019). So a still, a raw sensor and a codec need not share the
 * few channels, and a cell takes no longer. */
#define GS_EXPERTS 8

/* Two layers run once a frame, on the format, the kind of noise and how the frame has changed.
 * `frame` takes these features, and then what `gate` makes of them. */
#define GS_FRAME_FEATURES 16
#define GS_GATE_WIDTH 16
enum {
  GS_FRAME_BIASES,                                     /* added to the input layer's */
  GS_FRAME_FACTORS = GS_FRAME_BIASES + GS_MODEL_WIDTH, /* logarithms, on luma's and then chroma's
                                                        * thresholds at each scale */
  GS_FRAME_VOTES = GS_FRAME_FACTORS + 2 * GS_SCALES,   /* the logarithms of the experts' shares */
  GS_FRAME_OUTPUTS = GS_FRAME_VOTES + GS_EXPERTS,
};

typedef struct GsAdaptiveWeights {
  GsLayer gate, frame;
  /* These have the outputs of one expert after another. `wide` is the second mixer, if any. */
  GsLayer input, near, wide, output;
  /* The depthwise 3x3 filters before `near` and, a cell apart, before `wide`: fractions of 15 bits.
   */
  int16_t taps[2][GS_MODEL_WIDTH][9];
  /* For each expert's luma and chroma, by frequency: the logarithm of the threshold over the noise
   * there. */
  float thresholds[2 * GS_EXPERTS][GS_SCALES][16];
  float blotchy;      /* a logarithm of noise in working samples: see GS_LONG_HISTORY_WEIGHT */
  float guess_weight; /* for the motion search: see GsSearch */
} GsAdaptiveWeights;

extern const GsAdaptiveWeights gs_adaptive_weights, gs_adaptive_fast_weights;

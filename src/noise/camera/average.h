/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The running average of the noise model's estimates for single frames. */
#pragma once

#include "noise/camera/sampling.h"

typedef struct GsCameraAverage {
  GsCameraNoise noise;
  float weight;                             /* of the frames so far */
  float block_weight[GS_MAX_SAMPLE_BLOCKS]; /* likewise, for each point of the map */
  float fresh_weight;                       /* likewise, for fresh_noise */
  bool shows_noise[GS_MAX_SAMPLE_BLOCKS];   /* the last change was no larger than noise */
  /* The logarithm of the change between frames when all the noise is new; 0 until one is seen. */
  float whole_change;
} GsCameraAverage;

/* The noise to filter a frame with: the average, and that frame's own `motion` and `renewal`. The
 * map is interpolated, so each flat block in it is raised to its neighbours that are not flat:
 * otherwise the edge of a window or a bar would keep its noise. */
GsCameraNoise gs_camera_frame_noise(const GsCameraAverage *average, const GsSampling *sampling);

/* Moves the map to another grid of sample blocks. */
void gs_camera_average_regrid(GsCameraAverage *average, GsSampleGrid grid);

/* Adds one frame's estimate, which was made from `sampling` and stands for so many `frames`. With
 * `restart`, or if the level has jumped, the earlier frames are forgotten. */
void gs_camera_average_add(GsCameraAverage *average, const GsCameraNoise *frame,
                           const GsSampling *sampling, int frames, bool restart);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Measures a sample of a picture's blocks, for the noise estimate to choose from. */
#pragma once

#include "methods/adaptive/frame.h"
#include "methods/adaptive/spectrum.h"

typedef enum AdContent {
  AD_BLANK,   /* one level throughout, as in letterbox bars */
  AD_GRAPHIC, /* strong edges between exactly flat areas, as in text */
  AD_CLIPPED, /* so near black or white that some of its noise is cut off */
  AD_SMOOTH,  /* nothing but rounding, as in a drawn gradient */
  AD_NATURAL,
} AdContent;

typedef struct AdBlock {
  float energy[3][AD_CLASSES]; /* of noise and picture alike */
  float activity;              /* the energy over all classes, mostly luma's */
  /* How much luma's energy varies within it, below AD_FINE and from there: noise gives 0.2, 0.3. */
  float unevenness[2];
  AdContent content;
  int knot;  /* the nearest in brightness */
  int place; /* in the survey: sorting by it last gives one order on every system */
} AdBlock;

/* The most blocks that a survey of such a picture returns. */
int ad_survey_capacity(const GsPicture *picture);

/* Returns the number of blocks, which is 0 if the picture is under 4 pixels wide or high. */
int ad_survey(const GsJob *job, GsEffort effort, AdBlock *blocks);

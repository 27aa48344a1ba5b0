/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How much of the fuzzy filter, rather than the mean, a pixel gets for its link count. */
#pragma once

#include <stdint.h>

/* What is filtered. The fuzzy filter differs among these, so each has its own tables. */
typedef enum GsSslgdKind {
  GS_SSLGD_RGB,
  GS_SSLGD_LUMA, /* or grey */
  GS_SSLGD_CHROMA,
  GS_SSLGD_SUBSAMPLED_CHROMA,
  GS_SSLGD_KINDS,
} GsSslgdKind;

#define GS_SSLGD_NOISES 3  /* 10, 20 and 30 */
#define GS_SSLGD_COUNTS 37 /* 0 to 36 links */

/* In hundredths. */
extern const uint8_t gs_sslgd_beta[GS_SSLGD_KINDS][GS_SSLGD_NOISES][GS_SSLGD_COUNTS];

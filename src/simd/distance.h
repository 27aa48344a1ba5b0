/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Distances between pixels of several channels. */
#pragma once

#include "simd/simd.h"

/* The exact sum of the squares of 2 or 3 differences. */
GS_INLINE V32 v32_squared_length(const V16 *difference, int channels) {
  P16 first = p16_pair(difference[0], difference[1]);
  V32 sum = v32_dot(first, first);
  if (channels == 3) {
    P16 third = p16_pair(difference[2], v16_zero());
    sum = v32_add_dot(sum, third, third);
  }
  return sum;
}

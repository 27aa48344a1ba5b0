/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* dos with explicit matrices in double precision, for small pictures. Shares no code with src/. */
#pragma once

#include "support/image.h"

/* A row and a column for each pixel, in reading order. */
typedef struct Matrix {
  int size;
  double *v; /* row by row */
} Matrix;

void matrix_free(Matrix *matrix);

/* The non-local-means kernel of luma, h being in its codes, balanced until nothing changes. */
Matrix dos_operator(const Plane *luma, double h);

typedef struct DosSettings {
  double alpha, lambda, sigma, ratio, chroma_lambda;
  bool chroma;
} DosSettings;

/* Clamped, not rounded. */
Image dos_reference(const Image *image, DosSettings settings);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The paper's equations with dense matrices of doubles and a direct solve, for small pictures.
 * Shares no code with src/. */
#pragma once

#include "support/image.h"

/* Mesh smoothing of every channel, in place. Limited as docs/grid.md says, and not rounded. */
void reference_mesh(Image *image, bool contextual, bool second_order, double theta);

/* Grid smoothing: the positions of the vertices, as channels 0 (x) and 1 (y). */
Image reference_grid(const Image *image, int connectivity, double theta);

/* Each pixel from its nearest 1 or 3 vertices, found by looking at them all. Not rounded. */
Image reference_map(const Image *image, const Image *positions, int vertices);

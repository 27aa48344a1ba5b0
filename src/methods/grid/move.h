/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "methods/grid/vertices.h"

/* Finds the grid's `shift` from its `values`. The picture is at least 3x3. */
void gs_grid_move_vertices(const GsJob *job, const GsGrid *grid, double theta);

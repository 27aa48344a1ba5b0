/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "methods/grid/vertices.h"

/* The paper's best theta for a mesh smoother at a noise level. */
double gs_grid_mesh_theta(GsGridMesh mesh, double sigma);

/* Smooths one channel of the grid's `values`. */
void gs_grid_smooth_values(const GsJob *job, const GsGrid *grid, int channel, double theta);

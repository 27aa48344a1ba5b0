/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "methods/grid/vertices.h"

size_t gs_grid_output_scratch_size(int width);

/* Writes job->dst from the grid's `values`, through `shift` if the vertices were moved. */
void gs_grid_output(const GsJob *job, const GsGrid *grid, bool moved);

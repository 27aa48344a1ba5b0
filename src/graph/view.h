/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* view=graph: the number of links in each pixel's component, from black for none to white for all
 * 36. Flat areas come out white and edges dark. */
#pragma once

#include "job/job.h"

size_t gs_graph_view_scratch_size(const GsPicture *picture);
void gs_graph_view_draw(const GsJob *job);

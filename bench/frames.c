/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Filters raw frames from standard input with 128-bit vectors, for instructions.py to trace. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "graphsharpen.h"

static size_t lay_out(GsPicture *picture, uint8_t *memory) {
  size_t size = 0;
  for (int plane = 0; plane < gs_picture_planes(picture); plane++) {
    picture->data[plane] = memory ? memory + size : NULL;
    picture->stride[plane] = (ptrdiff_t)gs_picture_row_bytes(picture, plane);
    size += picture->stride[plane] * gs_picture_rows(picture, plane);
  }
  return size;
}

int main(int argc, char **argv) {
  if (argc != 6 || !gs_format_find(argv[3])) {
    printf("usage: bench-frames METHOD full|fast FORMAT WIDTH HEIGHT\n");
    return EXIT_FAILURE;
  }
  GsParams params = gs_params_default();
  while (gs_method_info(params.method) && strcmp(gs_method_info(params.method)->name, argv[1]) != 0)
    params.method++;
  params.effort = strcmp(argv[2], "fast") == 0 ? GS_EFFORT_FAST : GS_EFFORT_FULL;
  params.simd = GS_SIMD_SSE41;

  GsPicture src = {.format = gs_format_find(argv[3]),
                   .width = (int)strtol(argv[4], NULL, 10),
                   .height = (int)strtol(argv[5], NULL, 10)},
            dst = src;
  size_t size = lay_out(&src, NULL);
  uint8_t *memory = size ? malloc(2 * size) : NULL;
  GsFilter *filter = gs_filter_new();
  bool ok = memory && filter;
  if (ok) {
    lay_out(&src, memory);
    lay_out(&dst, memory + size);
  }
  GsReport report = {0};
  while (ok && fread(memory, size, 1, stdin) == 1)
    ok = gs_filter_run(filter, &params, &src, &dst, GS_SCAN_PROGRESSIVE, NULL, &report) == GS_OK &&
         report.simd != GS_SIMD_NONE;
  gs_filter_free(filter);
  free(memory);
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

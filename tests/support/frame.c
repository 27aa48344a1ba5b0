/* SPDX-License-Identifier: LGPL-2.1-or-later */
#define _DEFAULT_SOURCE
#include "support/frame.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "picture/format.h"

Shape format_shape(const char *format, int width, int height, bool limited) {
  const GsFormat *f = gs_format_find(format);
  Family family = f->family == GS_RGB ? FAMILY_RGB : f->family == GS_YUV ? FAMILY_YUV : FAMILY_GREY;
  return (Shape){family, width, height, f->depth, f->sub_x, f->sub_y, limited};
}

bool holds_any_image(const char *format) { return !gs_format_find(format)->quarter_chroma; }

const GsFormat *exact_format_at(int index) {
  for (int i = 0; gs_format_at(i); i++)
    if (!gs_format_at(i)->quarter_chroma && index-- == 0)
      return gs_format_at(i);
  return NULL;
}

Frame frame_new(const char *format, Shape shape, int padding, uint8_t fill) {
  Frame frame = {.shape = shape, .fill = fill};
  GsPicture *p = &frame.picture;
  *p = (GsPicture){.format = gs_format_find(format),
                   .width = shape.width,
                   .height = shape.height,
                   .limited_range = shape.limited};
  size_t page = (size_t)sysconf(_SC_PAGESIZE);
  for (int plane = 0; plane < gs_picture_planes(p); plane++) {
    size_t stride = gs_picture_row_bytes(p, plane) + padding;
    size_t size = stride * gs_picture_rows(p, plane) - padding;
    size_t usable = (size + page - 1) / page * page;
    uint8_t *base = mmap(NULL, usable + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (base == MAP_FAILED || mprotect(base + page, usable, PROT_READ | PROT_WRITE))
      abort();
    memset(base + page, fill, usable);
    frame.mapping[plane] = base;
    frame.mapped[plane] = usable + 2 * page;
    p->data[plane] = base + page + usable - size;
    p->stride[plane] = (ptrdiff_t)stride;
  }
  return frame;
}

void frame_free(Frame *frame) {
  for (int plane = 0; plane < gs_picture_planes(&frame->picture); plane++)
    munmap(frame->mapping[plane], frame->mapped[plane]);
}

uint8_t *frame_row(const GsPicture *p, int plane, int y) {
  return p->data[plane] + y * p->stride[plane];
}

bool frame_padding_intact(const Frame *frame) {
  const GsPicture *p = &frame->picture;
  for (int plane = 0; plane < gs_picture_planes(p); plane++) {
    const uint8_t *at = (uint8_t *)frame->mapping[plane] + sysconf(_SC_PAGESIZE);
    for (int y = 0; y < gs_picture_rows(p, plane); y++) {
      for (; at < frame_row(p, plane, y); at++)
        if (*at != frame->fill)
          return false;
      at += gs_picture_row_bytes(p, plane);
    }
  }
  return true;
}

bool frames_equal(const Frame *a, const Frame *b) {
  const GsPicture *p = &a->picture, *q = &b->picture;
  for (int plane = 0; plane < gs_picture_planes(p); plane++)
    for (int y = 0; y < gs_picture_rows(p, plane); y++)
      if (memcmp(frame_row(p, plane, y), frame_row(q, plane, y), gs_picture_row_bytes(p, plane)) !=
          0)
        return false;
  return true;
}

Image filter_image(GsFilter *filter, const GsParams *params, const char *format, const Image *image,
                   int threads, GsReport *report) {
  GsFilter *own = filter ? NULL : gs_filter_new();
  Frame src = frame_new(format, image->shape, 3, 0xA5);
  Frame dst = frame_new(format, image->shape, 6, 0x5A);
  frame_put(&src, image);
  GsExecutor executor = test_executor(threads);
  GsStatus status = gs_filter_run(filter ? filter : own, params, &src.picture, &dst.picture,
                                  GS_SCAN_PROGRESSIVE, &executor, report);
  if (status != GS_OK || !frame_padding_intact(&dst)) {
    fprintf(stderr, "filtering %s %dx%d: %s\n", format, image->shape.width, image->shape.height,
            status == GS_OK ? "wrote outside the rows" : "failed");
    abort();
  }
  Image result = frame_get(&dst);
  frame_free(&src);
  frame_free(&dst);
  gs_filter_free(own);
  return result;
}

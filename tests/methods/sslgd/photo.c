/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "photo.h"

#include <stdio.h>
#include <stdlib.h>

#include "support/frame.h"

static _Noreturn void fail(const char *path, const char *problem) {
  fprintf(stderr, "%s: %s\n", path, problem);
  exit(EXIT_FAILURE);
}

Image photo_read(const char *path) {
  FILE *file = fopen(path, "rb");
  if (!file)
    fail(path, "cannot be opened");
  int width, height, top;
  if (fscanf(file, "P6 %5d %5d %5d%*c", &width, &height, &top) != 3 || top != 255 || width < 1 ||
      height < 1 || width > GS_MAX_SIZE || height > GS_MAX_SIZE)
    fail(path, "is not an 8-bit binary PPM of at most 16384x16384");
  Image image = image_new(format_shape("RGB", width, height, false));
  for (int i = 0; i < width * height * 3; i++) {
    int byte = getc(file);
    if (byte == EOF)
      fail(path, "ends too soon");
    image.plane[i % 3].v[i / 3] = byte;
  }
  fclose(file);
  return image;
}

static double ycbcr_at(const Image *rgb, int c, int x, int y) {
  double r = plane_at(&rgb->plane[0], x, y), b = plane_at(&rgb->plane[2], x, y);
  double luma = 0.299 * r + 0.587 * plane_at(&rgb->plane[1], x, y) + 0.114 * b;
  return c == 0 ? luma : 128 + (c == 1 ? (b - luma) / 1.772 : (r - luma) / 1.402);
}

Image photo_convert(const Image *rgb, const char *format) {
  const Shape shape = format_shape(format, rgb->shape.width, rgb->shape.height, false);
  if (shape.family == FAMILY_RGB)
    return image_copy(rgb);
  Image image = image_new(shape);
  for (int c = 0; c < image.channels; c++) {
    const int sub_x = c ? shape.sub_x : 0, sub_y = c ? shape.sub_y : 0;
    const Plane *plane = &image.plane[c];
    for (int i = 0; i < plane->width * plane->height; i++) {
      const int x = i % plane->width << sub_x, y = i / plane->width << sub_y;
      for (int k = 0; k < 4; k++)
        plane->v[i] += ycbcr_at(rgb, c, x + (k & sub_x), y + (k / 2 & sub_y)) / 4;
    }
  }
  image_round(&image);
  return image;
}

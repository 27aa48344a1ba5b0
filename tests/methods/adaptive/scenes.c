/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/scenes.h"

#include <math.h>

#include "methods/adaptive/reference.h"

double flat_scene(double x, double y) {
  (void)x;
  (void)y;
  return 100;
}

double shaded_scene(double x, double y) {
  double shapes = 30 * tanh(5 * (sin(x / 9 + 1) * sin(y / 11) - 0.4));
  double texture = sin(x * 0.83 + 3 * sin(y / 5)) + sin(y * 0.71 + 2 * sin(x / 7));
  return 125 + 35 * sin(x / 41 + y / 57) + shapes + 9 * texture * fmax(sin(x / 17 + y / 29), 0);
}

double other_scene(double x, double y) { return shaded_scene(y + 300, x + 140); }

Image draw(Shape shape, Scene *scene, double left, double top) {
  Image image = image_new(shape);
  for (int c = 0; c < image.channels; c++) {
    int wide = c ? 1 << shape.sub_x : 1, high = c ? 1 << shape.sub_y : 1;
    EACH_PIXEL(image.plane[c], x, y) {
      double level = scene(left + x * wide + 5 * c, top + y * high + 3 * c);
      AT(image.plane[c], x, y) = shape_per_code(shape) * (c ? 64 + level / 2 : level);
    }
  }
  return image;
}

Image draw_grey(int width, int height, Scene *scene) {
  return draw(format_shape("GRAY8", width, height, false), scene, 0, 0);
}

Image with_noise(const Image *clean, double sigma, Rng *rng) {
  Image noisy = image_copy(clean);
  image_add_noise(&noisy, sigma, rng);
  return noisy;
}

Image with_blotches(const Image *clean, double sigma, Rng *rng) {
  static const double blur[3] = {0.32, 0.8917, 0.32}; /* of length 1 */
  Image noisy = image_copy(clean), white = image_new(clean->shape);
  for (int c = 0; c < noisy.channels; c++) {
    EACH_PIXEL(white.plane[c], x, y) { AT(white.plane[c], x, y) = sigma * rng_normal(rng); }
    EACH_PIXEL(white.plane[c], x, y) {
      for (int i = 0; i < 9; i++)
        AT(noisy.plane[c], x, y) +=
            blur[i % 3] * blur[i / 3] * plane_at(&white.plane[c], x + i % 3 - 1, y + i / 3 - 1);
    }
  }
  image_free(&white);
  image_round(&noisy);
  return noisy;
}

GsParams adaptive_params(void) {
  GsParams params = gs_params_default();
  params.method = GS_METHOD_ADAPTIVE;
  return params;
}

Image filter_noisy(GsFilter *filter, const GsParams *params, const char *format, const Image *clean,
                   double sigma, Rng *rng) {
  Image noisy = with_noise(clean, sigma, rng);
  Image out = filter_image(filter, params, format, &noisy, 1, NULL);
  image_free(&noisy);
  return out;
}

double squared_error_in(const Image *a, const Image *b, Box box) {
  double sum = 0;
  EACH_PIXEL(box, x, y) {
    sum += pow(AT(a->plane[0], box.x + x, box.y + y) - AT(b->plane[0], box.x + x, box.y + y), 2);
  }
  return sum / (box.width * box.height);
}

double squared_error(const Image *a, const Image *b) {
  return squared_error_in(a, b, (Box){0, 0, a->shape.width, a->shape.height});
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=adaptive on a moving, noisy clip, which the small cases of kernels.c cannot be. Every
 * instruction set must give the bytes of plain C. Since this runs on emulated processors too, where
 * both could be wrong alike, the average must also follow the motion and let a new thing in. */
#include <stdio.h>
#include <stdlib.h>

#include "methods/adaptive/scenes.h"

/* Wider than the widest vector of effort=fast's cells, and no whole number of blocks. */
enum { WIDTH = 277, HEIGHT = 70, FRAMES = 8, APPEARS = 6 };

static const Box sudden = {150, 21, 37, 26};

typedef struct Clip {
  const char *format;
  Image clean[FRAMES], noisy[FRAMES];
} Clip;

/* A pan that speeds up, by parts of a pixel. A bright box appears in it near the end. */
static Clip clip_new(const char *format) {
  Clip clip = {.format = format};
  Shape shape = format_shape(format, WIDTH, HEIGHT, false);
  Rng rng = {1};
  for (int i = 0; i < FRAMES; i++) {
    clip.clean[i] = draw(shape, shaded_scene, 0.45 * i * i, -1.3 * i);
    for (int y = sudden.y; y < sudden.y + sudden.height && i >= APPEARS; y++)
      for (int x = sudden.x; x < sudden.x + sudden.width; x++)
        clip.clean[i].plane[0].v[y * WIDTH + x] = 230 * shape_per_code(shape);
    clip.noisy[i] = with_noise(&clip.clean[i], 6, &rng);
  }
  return clip;
}

static void free_frames(Image frames[FRAMES]) {
  for (int i = 0; i < FRAMES; i++)
    image_free(&frames[i]);
}

/* False if other kernels ran than those asked for. */
static bool filter_clip(const Clip *clip, const GsParams *params, int threads, Image out[FRAMES]) {
  GsFilter *filter = gs_filter_new();
  GsReport report = {0};
  for (int i = 0; i < FRAMES; i++)
    out[i] = filter_image(filter, params, clip->format, &clip->noisy[i], threads, &report);
  gs_filter_free(filter);
  return report.simd == params->simd;
}

/* Without sharpening, which would count as error. */
static const char *quality_fault(const Clip *clip, GsEffort effort) {
  const int before = APPEARS - 1;
  GsParams params = adaptive_params();
  params.effort = effort;
  params.lambda = 0;
  Image out[FRAMES];
  filter_clip(clip, &params, 1, out);
  params.temporal = 0;
  Image alone = filter_image(NULL, &params, clip->format, &clip->noisy[before], 1, NULL);
  double averaged = squared_error(&out[before], &clip->clean[before]) /
                    squared_error(&alone, &clip->clean[before]);
  double in_box = squared_error_in(&out[APPEARS], &clip->clean[APPEARS], sudden) /
                  squared_error_in(&clip->noisy[APPEARS], &clip->clean[APPEARS], sudden);
  image_free(&alone);
  free_frames(out);
  printf("%s, effort %d: squared error %.2f of a still's; in the new box, %.2f of the input's\n",
         clip->format, effort, averaged, in_box);
  return averaged > 0.75 ? "the average" : in_box > 1 ? "the new box" : NULL;
}

static bool check_clip(const Clip *clip, GsEffort effort, bool extras) {
  GsParams params = adaptive_params();
  params.effort = effort;
  params.brighten = params.grain = extras ? 0.5 : 0;
  params.simd = GS_SIMD_NONE;
  Image plain[FRAMES], other[FRAMES];
  const char *fault =
      filter_clip(clip, &params, 1, plain) ? quality_fault(clip, effort) : "plain C";
  /* Plain C is run again, on threads, only where there is nothing else. */
  params.simd += gs_simd_resolve(GS_SIMD_AUTO) != GS_SIMD_NONE;
  for (; params.simd < GS_SIMD_COUNT && !fault; params.simd++) {
    if (gs_simd_resolve(params.simd) != params.simd)
      continue;
    bool same = filter_clip(clip, &params, 2 + (int)params.simd % 3, other);
    for (int i = 0; i < FRAMES; i++)
      same &= image_difference(&other[i], &plain[i]).largest == 0;
    free_frames(other);
    fault = same ? NULL : gs_simd_name(params.simd);
  }
  free_frames(plain);
  if (fault)
    printf("FAILED with %s: %s, effort %d\n", fault, clip->format, effort);
  return !fault;
}

int main(void) {
  static const char *const formats[] = {"I420", "RGBx", "YUY2", "GRAY16_LE", NULL};
  bool ok = true;
  for (int i = 0; formats[i]; i++) {
    Clip clip = clip_new(formats[i]);
    ok &= check_clip(&clip, GS_EFFORT_FULL, i % 2 == 1);
    ok &= check_clip(&clip, GS_EFFORT_FAST, i % 2 == 0);
    free_frames(clip.clean);
    free_frames(clip.noisy);
  }
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The adaptive method as a frei0r filter, for FFmpeg, MLT and the programs that are built on them.
 *
 *   ffmpeg -i in.mp4 -vf frei0r=graphsharpen,format=yuv420p out.mp4 */
#include "clock.h"
#include "graphsharpen.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#pragma GCC visibility push(default)
#include <frei0r.h>
#pragma GCC visibility pop

/* FFmpeg and saved projects give parameters by their place: append, never reorder. */
enum { ALPHA, LAMBDA, TEMPORAL, BRIGHTEN, GRAIN, EFFORT, PARAMETERS };

static const f0r_param_info_t parameters[PARAMETERS] = {
    [ALPHA] = {"denoise", F0R_PARAM_DOUBLE,
               "Smoothing: 0 is none, 0.25 the usual amount and 1 four times that"},
    [LAMBDA] = {"sharpen", F0R_PARAM_DOUBLE,
                "Sharpening: 0 is none, 0.25 the usual amount and 1 four times that"},
    [TEMPORAL] = {"temporal", F0R_PARAM_DOUBLE, "Higher averages more past frames; 0 uses none"},
    [BRIGHTEN] = {"brighten", F0R_PARAM_DOUBLE, "Higher lifts a dark picture further; 0 is none"},
    [GRAIN] = {"grain", F0R_PARAM_DOUBLE, "The share of the removed fine noise that is put back"},
    [EFFORT] = {"effort", F0R_PARAM_DOUBLE, "Below 0.5 is faster and removes less noise"},
};

static const double MAX_STRENGTH = 4;

typedef struct Instance {
  GsFilter *filter;
  GsPicture picture; /* without its pixels */
  double values[PARAMETERS];
  Clock clock;
  bool failed;
} Instance;

int f0r_init(void) { return 1; }

void f0r_deinit(void) {}

void f0r_get_plugin_info(f0r_plugin_info_t *info) {
  *info = (f0r_plugin_info_t){.name = "graphsharpen",
                              .author = "The graphsharpen project",
                              .plugin_type = F0R_PLUGIN_TYPE_FILTER,
                              .color_model = F0R_COLOR_MODEL_RGBA8888,
                              .frei0r_version = FREI0R_MAJOR_VERSION,
                              .major_version = MAJOR_VERSION,
                              .minor_version = MINOR_VERSION,
                              .num_params = PARAMETERS,
                              .explanation = "Removes camera noise and sharpens"};
}

static bool is_parameter(int index) { return index >= 0 && index < PARAMETERS; }

void f0r_get_param_info(f0r_param_info_t *info, int param_index) {
  if (is_parameter(param_index))
    *info = parameters[param_index];
}

f0r_instance_t f0r_construct(unsigned int width, unsigned int height) {
  if (!width || !height || width > GS_MAX_SIZE || height > GS_MAX_SIZE)
    return NULL;
  Instance *self = malloc(sizeof *self);
  if (!self)
    return NULL;
  /* FFmpeg 5.1 pads such rows, though frei0r's have no padding, and we cannot tell which host this
   * is. */
  if (width % 16)
    fprintf(stderr,
            "graphsharpen: the width %u is not a multiple of 16. FFmpeg 5.1 garbles such "
            "frames in every frei0r filter, so there, pad them first\n",
            width);
  GsParams usual = gs_params_default();
  const GsMethodInfo *method = gs_method_info(GS_METHOD_ADAPTIVE);
  *self = (Instance){.filter = gs_filter_new(),
                     .picture = {.format = gs_format_find("RGBA"),
                                 .width = (int)width,
                                 .height = (int)height,
                                 .stride = {4 * (ptrdiff_t)width}},
                     .values = {[ALPHA] = method->alpha / MAX_STRENGTH,
                                [LAMBDA] = method->lambda / MAX_STRENGTH,
                                [TEMPORAL] = usual.temporal,
                                [BRIGHTEN] = usual.brighten,
                                [GRAIN] = usual.grain,
                                [EFFORT] = usual.effort == GS_EFFORT_FULL}};
  if (self->filter)
    return self;
  free(self);
  return NULL;
}

void f0r_destruct(f0r_instance_t instance) {
  if (instance)
    gs_filter_free(((Instance *)instance)->filter);
  free(instance);
}

/* frei0r has no way to refuse a value, so one that is out of range becomes the nearest. */
void f0r_set_param_value(f0r_instance_t instance, f0r_param_t param, int param_index) {
  if (is_parameter(param_index) && !isnan(*(double *)param))
    ((Instance *)instance)->values[param_index] = fmin(fmax(*(double *)param, 0), 1);
}

void f0r_get_param_value(f0r_instance_t instance, f0r_param_t param, int param_index) {
  if (is_parameter(param_index))
    *(double *)param = ((Instance *)instance)->values[param_index];
}

void f0r_update(f0r_instance_t instance, double time, const uint32_t *inframe, uint32_t *outframe) {
  Instance *self = instance;
  GsParams params = gs_params_default();
  params.method = GS_METHOD_ADAPTIVE;
  params.alpha = self->values[ALPHA] * MAX_STRENGTH;
  params.lambda = self->values[LAMBDA] * MAX_STRENGTH;
  params.temporal = self->values[TEMPORAL];
  params.brighten = self->values[BRIGHTEN];
  params.grain = self->values[GRAIN];
  params.effort = self->values[EFFORT] < 0.5 ? GS_EFFORT_FAST : GS_EFFORT_FULL;
  if (clock_jumps(&self->clock, time))
    gs_filter_reset(self->filter);

  GsPicture src = self->picture, dst = self->picture;
  src.data[0] = (uint8_t *)inframe;
  dst.data[0] = (uint8_t *)outframe;
  GsStatus status =
      gs_filter_run(self->filter, &params, &src, &dst, GS_SCAN_PROGRESSIVE, NULL, NULL);
  if (status == GS_OK)
    return;
  /* Nor has it a way to fail. */
  if (!self->failed)
    fprintf(stderr, "graphsharpen: frames pass unfiltered, as %s\n",
            status == GS_ERROR_NO_MEMORY ? "memory has run out" : "the filter cannot take them");
  self->failed = true;
  memmove(outframe, inframe, (size_t)src.stride[0] * src.height);
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table of methods, the defaults and the presets. */
#include "driver/params.h"

extern const GsMethod gs_method_gms3, gs_method_ngms3, gs_method_adaptive, gs_method_sslgd,
    gs_method_grid, gs_method_dos;

static const GsMethod *const methods[GS_METHOD_COUNT] = {
    [GS_METHOD_GMS3] = &gs_method_gms3,         [GS_METHOD_NGMS3] = &gs_method_ngms3,
    [GS_METHOD_ADAPTIVE] = &gs_method_adaptive, [GS_METHOD_SSLGD] = &gs_method_sslgd,
    [GS_METHOD_GRID] = &gs_method_grid,         [GS_METHOD_DOS] = &gs_method_dos,
};

#define KEEP (-1)

static const GsPreset presets[] = {
    /* Tables 1 and 2 of the GMS3 paper. */
    {"gms3-observers", "GMS3 as the paper's observers preferred it", GS_METHOD_GMS3, 4.43, 0.16,
     KEEP, KEEP, KEEP},
    {"gms3-brisque", "GMS3 with the best BRISQUE score: smoother and sharper", GS_METHOD_GMS3, 7,
     0.275, KEEP, KEEP, KEEP},
    {"ngms3-observers", "NGMS3 as the paper's observers preferred it", GS_METHOD_NGMS3, 8.67, 4.54,
     KEEP, KEEP, KEEP},
    {"ngms3-brisque", "NGMS3 with the best BRISQUE score: gentler", GS_METHOD_NGMS3, 5.5, 3.5, KEEP,
     KEEP, KEEP},

    {"camera-light", "For a camera: leaves some grain, and sharpens little", GS_METHOD_ADAPTIVE,
     0.7, 0.5, 1, KEEP, KEEP},
    {"camera", "For a camera: removes the noise that it measures, and sharpens", GS_METHOD_ADAPTIVE,
     1, 1, 1, KEEP, KEEP},
    {"camera-strong", "For a camera in poor light: smoother, at some cost in texture",
     GS_METHOD_ADAPTIVE, 1.5, 1, 1, KEEP, KEEP},
    {"before-encoder", "For a lower bit rate: removes noise and does not sharpen",
     GS_METHOD_ADAPTIVE, 1.5, 0, 1, KEEP, KEEP},
    {"low-light", "For a dim room: as camera, and brightens a dark picture", GS_METHOD_ADAPTIVE, 1,
     1, 1, 1, KEEP},
    {"film", "For film and faces: keeps half of the fine grain, and sharpens little",
     GS_METHOD_ADAPTIVE, 1, 0.5, 1, KEEP, 0.5},
};

const GsMethod *gs_method(GsMethodId id) {
  return (unsigned)id < GS_METHOD_COUNT ? methods[id] : NULL;
}

const GsMethodInfo *gs_method_info(GsMethodId method) {
  return gs_method(method) ? &gs_method(method)->info : NULL;
}

const GsPreset *gs_preset_at(int index) {
  return (size_t)index < sizeof presets / sizeof *presets ? &presets[index] : NULL;
}

GsParams gs_params_default(void) {
  return (GsParams){
      .method = GS_METHOD_GMS3,
      .alpha = -1,
      .lambda = -1,
      .sigma = -1,
      .noise_interval = 30,
      .chroma = true,
      .view = GS_VIEW_OUTPUT,
      .simd = GS_SIMD_AUTO,
      .temporal = 1,
      .effort = GS_EFFORT_FULL,
      .grid_mesh = GS_MESH_CSOWA,
      .grid_connectivity = 4,
      .grid_mapping = GS_MAPPING_NEAREST,
      .dos_ratio = 3,
      .dos_chroma_lambda = 0.2,
  };
}

/* False for NaN. */
static bool within(double value, double low, double high) { return value >= low && value <= high; }

bool gs_params_are_valid(const GsParams *p) {
  return gs_method(p->method) && within(p->alpha, -1, GS_MAX_STRENGTH) &&
         within(p->lambda, -1, GS_MAX_STRENGTH) && within(p->sigma, -1, GS_MAX_STRENGTH) &&
         (unsigned)p->view <= GS_VIEW_NOISE && (unsigned)p->simd < GS_SIMD_COUNT &&
         within(p->temporal, 0, 1) && within(p->brighten, 0, 1) && within(p->grain, 0, 1) &&
         p->lookahead <= GS_MAX_LOOKAHEAD && (unsigned)p->effort <= GS_EFFORT_FAST &&
         (unsigned)p->grid_mesh <= GS_MESH_CSOWA &&
         (p->grid_connectivity == 4 || p->grid_connectivity == 8) &&
         (unsigned)p->grid_mapping <= GS_MAPPING_FACET &&
         within(p->dos_ratio, GS_MIN_DOS_RATIO, GS_MAX_DOS_RATIO) &&
         within(p->dos_chroma_lambda, 0, GS_MAX_STRENGTH);
}

GsParams gs_params_resolve(const GsParams *params) {
  GsParams resolved = *params;
  const GsMethod *method = gs_method(params->method);
  if (resolved.alpha < 0)
    resolved.alpha = method->info.alpha;
  if (resolved.lambda < 0)
    resolved.lambda = method->info.lambda;
  if (!method->has_brighten_and_grain)
    resolved.brighten = resolved.grain = 0;
  if (method->override_params)
    method->override_params(&resolved);
  return resolved;
}

GsStrengths gs_strengths_in_effect(const GsParams *params, double sigma) {
  GsParams resolved = gs_params_resolve(params);
  if (resolved.alpha < 0)
    resolved.alpha = gs_method(params->method)->alpha_for_noise(&resolved, sigma);
  return (GsStrengths){resolved.alpha, resolved.lambda};
}

bool gs_params_only_copy(const GsParams *resolved) {
  return resolved->alpha == 0 && resolved->lambda == 0 && resolved->brighten == 0;
}

bool gs_params_give_same_picture(const GsParams *a, const GsParams *b) {
  return a->method == b->method && a->alpha == b->alpha && a->lambda == b->lambda &&
         a->sigma == b->sigma && a->noise_interval == b->noise_interval && a->chroma == b->chroma &&
         a->view == b->view && a->temporal == b->temporal && a->effort == b->effort &&
         a->brighten == b->brighten && a->grain == b->grain && a->lookahead == b->lookahead &&
         a->grid_mesh == b->grid_mesh && a->grid_connectivity == b->grid_connectivity &&
         a->grid_mapping == b->grid_mapping && a->dos_ratio == b->dos_ratio &&
         a->dos_chroma_lambda == b->dos_chroma_lambda;
}

unsigned gs_params_lookahead(const GsParams *params) {
  const GsMethod *method = gs_method(params->method);
  return method && method->lookahead ? params->lookahead : 0;
}

bool gs_params_are_identity(const GsParams *params) {
  if (!gs_params_are_valid(params) || gs_params_lookahead(params) ||
      params->view == GS_VIEW_GRAPH || params->view == GS_VIEW_NOISE)
    return false;
  GsParams resolved = gs_params_resolve(params);
  return gs_params_only_copy(&resolved);
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The pixel library: removes noise from a stream of pictures and sharpens them.
 *
 *   GsFilter *filter = gs_filter_new();
 *   GsParams params = gs_params_default();
 *   for (each frame)
 *     status = gs_filter_run(filter, &params, &src, &dst, GS_SCAN_PROGRESSIVE, executor, &report);
 *   gs_filter_free(filter);
 *
 * Plain C11, internal to the plugin. Strengths and noise are in 8-bit levels whatever the depth.
 * The output depends on the pictures and the parameters alone: never on the instruction set, the
 * number of threads, the strides or what lies between the rows. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define GS_MAX_SIZE 16384 /* the largest width and height */
#define GS_MAX_PLANES 4

/* ---- Pictures ---- */

typedef struct GsFormat GsFormat;

/* Formats go by their GStreamer names, and their planes are in GStreamer's order.
 * NULL for an unknown name, or an index past the last. */
const GsFormat *gs_format_find(const char *name);
const GsFormat *gs_format_at(int index);
const char *gs_format_name(const GsFormat *format);

/* A view of someone else's memory. Rows need no alignment and strides may be negative. */
typedef struct GsPicture {
  const GsFormat *format;
  int width, height;
  bool limited_range; /* black at 16 and white at 235, rather than 0 and 255 */
  bool hdr;           /* the transfer function is PQ or HLG, so brighten does nothing */
  uint8_t *data[GS_MAX_PLANES];
  ptrdiff_t stride[GS_MAX_PLANES];
  /* Rows in the chroma planes of 4:2:0, or 0 for half the height rounded up. An interlaced frame
   * whose height is 2 more than a multiple of 4 may carry one more, for its bottom field. */
  int chroma_rows;
  /* 0, except in the library's own read-only views that begin inside a group of v210 or Y41B: the
   * pixels of that group that come before the picture. */
  int skip;
} GsPicture;

int gs_picture_planes(const GsPicture *picture);
int gs_picture_rows(const GsPicture *picture, int plane);
/* Exactly this many bytes of each row are read or written. */
size_t gs_picture_row_bytes(const GsPicture *picture, int plane);

/* Copies the first `width` pixels of each row, rounded up to whole chroma samples, or in v210 to
 * whole groups of six pixels. */
void gs_picture_copy_columns(const GsPicture *src, const GsPicture *dst, int width);

/* How a picture's rows relate in time. Each field has its own noise estimate and history. */
typedef enum GsScan {
  GS_SCAN_PROGRESSIVE,
  GS_SCAN_INTERLEAVED, /* two fields in alternate rows */
  GS_SCAN_TOP_FIELD,   /* the whole picture is one field */
  GS_SCAN_BOTTOM_FIELD,
} GsScan;

/* A picture's two halves, for stereo video. Where the middle falls among pixels that share chroma
 * or bytes, the second half begins with the first of them. False when the first would be empty. */
bool gs_picture_left_and_right(const GsPicture *picture, GsPicture half[2]);
bool gs_picture_top_and_bottom(const GsPicture *picture, GsScan scan, GsPicture half[2]);

/* ---- Parameters ---- */

/* The numbers of these enums are the element's public ones: append, never reorder. */
typedef enum GsMethodId {
  GS_METHOD_GMS3,
  GS_METHOD_NGMS3,
  GS_METHOD_ADAPTIVE,
  GS_METHOD_SSLGD,
  GS_METHOD_GRID,
  GS_METHOD_DOS,
  GS_METHOD_COUNT,
} GsMethodId;

typedef enum GsView { GS_VIEW_OUTPUT, GS_VIEW_SPLIT, GS_VIEW_GRAPH, GS_VIEW_NOISE } GsView;

typedef enum GsSimd {
  GS_SIMD_AUTO,
  GS_SIMD_NONE,
  GS_SIMD_SSE41,
  GS_SIMD_AVX2,
  GS_SIMD_AVX512,
  GS_SIMD_NEON,
  GS_SIMD_COUNT,
} GsSimd;

typedef enum GsEffort { GS_EFFORT_FULL, GS_EFFORT_FAST } GsEffort;

typedef enum GsGridMesh { GS_MESH_FOWA, GS_MESH_SOWA, GS_MESH_CFOWA, GS_MESH_CSOWA } GsGridMesh;
typedef enum GsGridMapping { GS_MAPPING_NEAREST, GS_MAPPING_FACET } GsGridMapping;

#define GS_MAX_STRENGTH 100.0 /* the top of alpha, lambda, sigma and dos_chroma_lambda */
#define GS_MIN_DOS_RATIO 1.0
#define GS_MAX_DOS_RATIO 20.0
#define GS_MAX_LOOKAHEAD 32

typedef struct GsParams {
  GsMethodId method;
  double alpha;  /* higher smooths more; 0 is none; negative is the method's default */
  double lambda; /* higher sharpens more; 0 is none; negative is the method's default */
  double sigma;  /* higher takes more for noise; negative is "estimate it" */
  /* Frames for which an estimate is kept, unless the noise changes. 1 is each frame on its own;
   * 0 is until the next reset, whatever the noise does. */
  unsigned noise_interval;
  bool chroma; /* false copies Y'CbCr chroma */
  GsView view;
  GsSimd simd; /* the widest vectors to use */

  double temporal; /* adaptive, 0..1: higher averages more past frames; 0 uses none */
  GsEffort effort; /* adaptive */
  double brighten; /* adaptive, 0..1: higher lifts a dark picture further; 0 is none */
  double grain;    /* adaptive, 0..1: the share of the removed fine luma noise that is put back */
  /* adaptive, with gs_filter_push(): the most later frames that are averaged with each frame.
   * Higher removes more noise, and costs delay and memory. */
  unsigned lookahead;

  GsGridMesh grid_mesh;
  int grid_connectivity; /* 4 or 8; 8 follows diagonal edges better */
  GsGridMapping grid_mapping;

  double dos_ratio;         /* higher sharpens stronger edges too */
  double dos_chroma_lambda; /* higher sharpens chroma more */
} GsParams;

GsParams gs_params_default(void);

/* True when the two differ in nothing that can change the output. */
bool gs_params_give_same_picture(const GsParams *a, const GsParams *b);

/* The frames that the method would like to wait for: `lookahead`, or 0 if it has no use for them.
 */
unsigned gs_params_lookahead(const GsParams *params);

/* True when filtering would only copy, and at once. */
bool gs_params_are_identity(const GsParams *params);

typedef struct GsStrengths {
  double alpha, lambda;
} GsStrengths;

/* The alpha and lambda that valid parameters stand for at a noise level. Neither is negative. */
GsStrengths gs_strengths_in_effect(const GsParams *params, double sigma);

typedef struct GsMethodInfo {
  const char *name;
  const char *summary; /* one line for a user choosing a method */
  /* The defaults. A negative alpha follows the noise level: see gs_strengths_in_effect(). */
  double alpha, lambda;
  size_t max_pixels; /* the largest picture that it takes, or 0 for any */
} GsMethodInfo;

/* NULL past the last. */
const GsMethodInfo *gs_method_info(GsMethodId method);

typedef struct GsPreset {
  const char *name;
  const char *summary;
  GsMethodId method;
  double alpha, lambda;
  double temporal, brighten, grain; /* a negative one is left as it is */
} GsPreset;

/* NULL past the last. */
const GsPreset *gs_preset_at(int index);

/* The instruction set that a cap selects here: the widest one that the processor runs and that is
 * no wider than the cap. Never GS_SIMD_AUTO. */
GsSimd gs_simd_resolve(GsSimd cap);
const char *gs_simd_name(GsSimd simd);

/* ---- Threads ---- */

typedef void GsTask(void *data, int index);

/* The caller's threads. run() calls task(data, i) once for each i below count, in any order and
 * on any threads, and returns when all have. count is at most `threads`. Some methods call it
 * hundreds of times a frame. */
typedef struct GsExecutor {
  int threads;
  void (*run)(const struct GsExecutor *self, GsTask *task, void *data, int count);
  void *context;
} GsExecutor;

/* ---- Filtering ---- */

typedef enum GsStatus {
  GS_OK,
  GS_ERROR_INVALID,   /* a parameter is out of range, or the pictures do not match */
  GS_ERROR_TOO_LARGE, /* more pixels than the method's max_pixels */
  GS_ERROR_NO_MEMORY,
} GsStatus;

typedef struct GsReport {
  double sigma;     /* the noise level in use; the mean of two fields */
  double threshold; /* the distance U below which gms3 links two pixels at that level */
  bool estimated;   /* this frame made a new estimate */
  bool repeated;    /* it is the last frame again; only some methods compare them */
  GsSimd simd;      /* as stated by the kernels that ran */
} GsReport;

/* One stream's memory and history. Use it from one thread at a time. */
typedef struct GsFilter GsFilter;

GsFilter *gs_filter_new(void); /* NULL when out of memory */
void gs_filter_free(GsFilter *filter);

/* Forgets the noise estimate, past frames and held ones: the next output equals a new filter's. A
 * change of format, size or range does so too, and a change of method starts its history anew. */
void gs_filter_reset(GsFilter *filter);

/* Filters src into dst, which has the same format and size and does not overlap it. Writes every
 * sample of dst and reads none; alpha is copied, and unused "x" bytes become 255. On an error dst
 * must not be shown. Allocates only when the method, format, size, scan, view or thread count
 * changes. executor and report may be NULL. No frame may be held. */
GsStatus gs_filter_run(GsFilter *filter, const GsParams *params, const GsPicture *src,
                       const GsPicture *dst, GsScan scan, const GsExecutor *executor,
                       GsReport *report);

/* For a frame that may be damaged: gives what gs_filter_run() would, but later frames come out as
 * if this one had never been. The first call doubles the filter's memory. */
GsStatus gs_filter_run_aside(GsFilter *filter, const GsParams *params, const GsPicture *src,
                             const GsPicture *dst, GsScan scan, const GsExecutor *executor,
                             GsReport *report);

/* Resets the filter, then allocates and touches the memory for pictures like this one, which
 * spares the first frames their page faults. Reads no sample. */
GsStatus gs_filter_prepare(GsFilter *filter, const GsParams *params, const GsPicture *like,
                           GsScan scan, const GsExecutor *executor);

/* ---- Looking ahead ----
 *
 * gs_filter_run() in two steps, between which the filter holds a copy of the frame. The caller
 * decides how long: to use all of `lookahead`, pull a frame once that many more have been pushed,
 * or twice as many single fields. Pulled at once, a frame is what gs_filter_run() makes of it.
 * Memory is allocated only while the number of held frames grows. After GS_ERROR_NO_MEMORY the
 * filter is reset. */

/* Copies src, and measures its noise. It will be filtered with these parameters. Its format, size,
 * range and method must be those of any frames that are held. A damaged frame is treated as by
 * gs_filter_run_aside(), and is not averaged with earlier frames either. */
GsStatus gs_filter_push(GsFilter *filter, const GsParams *params, const GsPicture *src, GsScan scan,
                        bool damaged, const GsExecutor *executor);

/* Filters the oldest held frame into dst, with the help of the later ones. */
GsStatus gs_filter_pull(GsFilter *filter, const GsPicture *dst, const GsExecutor *executor,
                        GsReport *report);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The rows of a conjugate-gradient iteration. One loop, compiled per stencil and pass. */
#include "methods/grid/solver.h"
#include "simd/cpu.h"
#include "simd/simd.h"

#include <math.h>

/* Sums run in this many interleaved chains on every instruction set, so they round alike. */
#define CHAINS 32

/* Values fade geometrically into flat areas. Cut off here, neither they nor their products become
 * denormal, which many processors compute a hundred times slower. */
#define NEGLIGIBLE 1e-9f

static inline float flushed(float value) { return fabsf(value) < NEGLIGIBLE ? 0 : value; }

typedef struct Chains {
  float sum[CHAINS];
  int unsettled[CHAINS];
} Chains;

static inline GsRowSum join(Chains *chains) {
  int unsettled = 0;
  for (int i = 0; i < CHAINS; i++)
    unsettled |= chains->unsettled[i];
  for (int half = CHAINS / 2; half; half /= 2)
    for (int i = 0; i < half; i++)
      chains->sum[i] += chains->sum[i + half];
  return (GsRowSum){chains->sum[0], unsettled};
}

/* Large pictures wait on memory, and processors do not foresee the jump to another row. */
GS_INLINE void prefetch(const float *piece) {
  __builtin_prefetch(piece);
  __builtin_prefetch(piece + CHAINS / 2);
}

/* One row of the matrix. */
typedef struct Node {
  float attachment; /* Q */
  float force;      /* theta B x vector */
  float diagonal;   /* of Q + theta B. It only preconditions, so the border needs no exception. */
} Node;

GS_INLINE Node mesh_node(const GsSolverRow *row, int x, bool second_order) {
  const float *const *v = row->vector;
  float q = row->coefficients[1][x];
  float sides = (v[1][x] + v[3][x]) + (v[2][x - 1] + v[2][x + 1]);
  if (!second_order)
    return (Node){q, row->theta * (4 * v[2][x] - sides), q + 4 * row->theta};
  float corners = (v[1][x - 1] + v[1][x + 1]) + (v[3][x - 1] + v[3][x + 1]);
  float beyond = (v[0][x] + v[4][x]) + (v[2][x - 2] + v[2][x + 2]);
  float force = (20 * v[2][x] - 8 * sides) + (2 * corners + beyond);
  return (Node){q, row->theta * force, q + 20 * row->theta};
}

/* Two opposite edges of a node, before theta. */
GS_INLINE Node edge_pair(const GsSolverRow *row, int x, int dx, int dy) {
  const float *const *v = row->vector, *const *c = row->coefficients;
  float ahead = c[1][x] - c[1 + dy][x + dx], behind = c[1][x] - c[1 - dy][x - dx];
  ahead *= ahead;
  behind *= behind;
  float force = ahead * (v[2][x] - v[2 + dy][x + dx]) + behind * (v[2][x] - v[2 - dy][x - dx]);
  return (Node){0, force, ahead + behind};
}

GS_INLINE Node weighted_node(const GsSolverRow *row, int x, bool diagonals) {
  Node across = edge_pair(row, x, 1, 0), down = edge_pair(row, x, 0, 1);
  float force = across.force + down.force, weight = across.diagonal + down.diagonal;
  if (diagonals) {
    Node falling = edge_pair(row, x, 1, 1), rising = edge_pair(row, x, 1, -1);
    force += falling.force + rising.force;
    weight += falling.diagonal + rising.diagonal;
  }
  return (Node){1, row->theta * force, 1 + row->theta * weight};
}

GS_INLINE Node node_at(const GsSolverRow *row, int x, GsStencil stencil) {
  if (stencil == GS_STENCIL_FIRST_ORDER || stencil == GS_STENCIL_SECOND_ORDER)
    return mesh_node(row, x, stencil == GS_STENCIL_SECOND_ORDER);
  return weighted_node(row, x, stencil == GS_STENCIL_WEIGHTED_8);
}

typedef enum Pass { START, CURVATURE, STEP } Pass;

/* Up to CHAINS nodes. What it writes comes as restrict parameters: that is how the compiler learns
 * that no store changes what it reads. */
GS_INLINE void piece(const GsSolverRow *row, int first, int count, float *restrict result,
                     float *restrict correction, Chains *restrict chains, GsStencil stencil,
                     Pass pass) {
  for (int i = 0; i < count; i++) {
    int x = first + i;
    Node node = node_at(row, x, stencil);
    float value = row->vector[2][x];
    float product = node.attachment * value + node.force;
    if (pass == CURVATURE) {
      chains->sum[i] += value * product;
      continue;
    }
    float corrected =
        flushed(pass == START ? -node.force / node.diagonal
                              : correction[x] - row->length * product / node.diagonal);
    correction[x] = corrected;
    if (pass == STEP)
      result[x] += row->length * value;
    float term = corrected * node.diagonal * corrected;
    chains->sum[i] += term;
    chains->unsettled[i] |= term > row->tolerance * node.attachment;
  }
}

GS_INLINE GsRowSum run(GsSolverRow row, GsStencil stencil, Pass pass) {
  Chains chains = {0};
  int x = 0;
  for (; x + CHAINS <= row.width; x += CHAINS) {
    for (int i = 0; i < (pass == STEP ? 4 : 3); i++)
      prefetch(row.upcoming[i] + x);
    piece(&row, x, CHAINS, row.result, row.correction, &chains, stencil, pass);
  }
  piece(&row, x, row.width - x, row.result, row.correction, &chains, stencil, pass);
  return join(&chains);
}

static void turn(float *restrict direction, const float *restrict correction, float keep,
                 int width) {
  for (int x = 0; x < width; x++)
    direction[x] = flushed(correction[x] + keep * direction[x]);
}

#define SPECIALISE(name, stencil)                                                                  \
  static GsRowSum start_##name(const GsSolverRow *row) { return run(*row, stencil, START); }       \
  static GsRowSum curvature_##name(const GsSolverRow *row) {                                       \
    return run(*row, stencil, CURVATURE);                                                          \
  }                                                                                                \
  static GsRowSum step_##name(const GsSolverRow *row) { return run(*row, stencil, STEP); }

SPECIALISE(first, GS_STENCIL_FIRST_ORDER)
SPECIALISE(second, GS_STENCIL_SECOND_ORDER)
SPECIALISE(four, GS_STENCIL_WEIGHTED_4)
SPECIALISE(eight, GS_STENCIL_WEIGHTED_8)

const GsSolverKernels GS_KERNELS(gs_solver) = {
    .stencil =
        {
            [GS_STENCIL_FIRST_ORDER] = {start_first, curvature_first, step_first},
            [GS_STENCIL_SECOND_ORDER] = {start_second, curvature_second, step_second},
            [GS_STENCIL_WEIGHTED_4] = {start_four, curvature_four, step_four},
            [GS_STENCIL_WEIGHTED_8] = {start_eight, curvature_eight, step_eight},
        },
    .turn = turn,
};

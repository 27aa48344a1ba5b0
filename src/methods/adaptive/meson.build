core_sources += files(
  'adaptive.c',
  'guard/guard.c',
  'layout.c',
  'model/model.c',
  'predict/band.c',
  'settings.c',
  'sharpen/sharpen.c',
  'shrink/shrink.c',
  'spatial.c',
  'tables/fast_weights.c',
  'tables/weights.c',
  'temporal.c',
)
kernel_sources += files(
  'blend/blend_kernel.c',
  'guard/guard_kernel.c',
  'model/features_kernel.c',
  'model/model_kernel.c',
  'sharpen/sharpen_kernel.c',
  'shrink/shrink_kernel.c',
  'shrink/threshold_kernel.c',
)

core_sources += files('adaptive.c', 'band.c', 'fast_weights.c', 'layout.c', 'settings.c', 'spatial.c', 'temporal.c', 'weights.c')
kernel_sources += files('blend_kernel.c', 'features_kernel.c', 'model_kernel.c', 'sharpen_kernel.c',
                        'shrink_kernel.c',
  'threshold_kernel.c')

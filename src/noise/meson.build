core_sources += files('immerkaer/immerkaer.c', 'immerkaer/tracker.c')
kernel_sources += files('immerkaer/immerkaer_kernel.c')

core_sources += files('camera/average.c', 'camera/blocking.c', 'camera/camera.c', 'camera/field.c',
                      'camera/inference.c', 'camera/sampling.c', 'camera/tracker.c',
                      'camera/tables/weights.c')
kernel_sources += files('camera/sampling_kernel.c')

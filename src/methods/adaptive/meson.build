core_sources += files('adaptive.c', 'calibration.c', 'calm.c', 'layout.c', 'noise.c', 'settings.c', 'survey.c')
kernel_sources += files('motion_kernel.c', 'sample_kernel.c', 'scale_kernel.c', 'sharpen_kernel.c',
                        'time_kernel.c')

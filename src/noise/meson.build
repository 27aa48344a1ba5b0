core_sources += files('camera.c', 'camera_tracker.c', 'field.c', 'immerkaer.c', 'inference.c',
                      'survey.c', 'tracker.c', 'weights.c')
kernel_sources += files('immerkaer_kernel.c', 'survey_kernel.c')

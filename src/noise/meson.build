core_sources += files('immerkaer.c', 'tracker.c')
kernel_sources += files('immerkaer_kernel.c')

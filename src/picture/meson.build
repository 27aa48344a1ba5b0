core_sources += files('format.c')
kernel_sources += files('rows_kernel.c')

core_sources += files('format.c', 'rows.c')
kernel_sources += files('rows_kernel.c')
core_sources += files('samples.c')
kernel_sources += files('samples_kernel.c')

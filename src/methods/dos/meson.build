core_sources += files('dos.c', 'tile.c')
kernel_sources += files('operator_kernel.c', 'planes_kernel.c')

core_sources += files('dos.c', 'noise.c', 'tile.c')
kernel_sources += files('operator_kernel.c', 'planes_kernel.c')

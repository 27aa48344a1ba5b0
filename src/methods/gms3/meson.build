core_sources += files('gms3.c')
kernel_sources += files('gms3_kernel.c', 'quick_kernel.c')

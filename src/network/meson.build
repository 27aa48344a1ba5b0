core_sources += files('network.c')
kernel_sources += files('network_kernel.c')

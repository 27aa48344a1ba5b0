core_sources += files('graph.c', 'view.c')
kernel_sources += files('graph_kernel.c')

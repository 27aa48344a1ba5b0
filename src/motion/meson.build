core_sources += files('motion.c')
narrow_kernel_sources += files('fetch_kernel.c', 'search_kernel.c')

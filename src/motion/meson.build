core_sources += files('motion.c')
kernel_sources += files('fetch_kernel.c', 'search_kernel.c')

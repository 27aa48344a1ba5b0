core_sources += files('tables/beta_tables.c', 'sslgd.c')
kernel_sources += files('fuzzy_kernel.c')

core_sources += files('beta_tables.c', 'sslgd.c')
kernel_sources += files('fuzzy_kernel.c')

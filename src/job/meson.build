core_sources += files('slices.c')

core_sources += files('block.c', 'filter.c', 'fingerprint.c', 'params.c')

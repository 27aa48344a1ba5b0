core_sources += files('filter.c', 'fingerprint.c', 'params.c')

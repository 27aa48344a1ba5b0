core_sources += files('block.c', 'filter.c', 'fingerprint.c', 'noise_view.c', 'params.c')

core_sources += files(
  'backward.c',
  'block.c',
  'filter.c',
  'fingerprint.c',
  'lookahead.c',
  'noise_view.c',
  'params.c',
  'queue.c',
)

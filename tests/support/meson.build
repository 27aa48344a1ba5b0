support_include = include_directories('..')
test_support_dep = declare_dependency(
  link_with: static_library('test-support',
    'executor.c', 'frame.c', 'frame_samples.c', 'gms3_reference.c', 'image.c',
    include_directories: support_include,
    dependencies: [graphsharpen_core_dep, thread_dep],
  ),
  include_directories: support_include,
  dependencies: [graphsharpen_core_dep, thread_dep],
)

# What the training calls through ctypes. training/train builds it.
if not meson.is_subproject()
  training_modules = [
    shared_module('bridge', 'bridge.c', 'names.c', dependencies: graphsharpen_core_dep,
      build_by_default: false),
    shared_module('layers', 'layers.c', 'cell_layers.c', dependencies: m_dep,
      build_by_default: false, c_args: cc.get_supported_arguments('-march=native', '-Wno-psabi')),
  ]
endif

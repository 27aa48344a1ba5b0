# What the training calls through ctypes. training/train builds it.
if not meson.is_subproject()
  shared_module('bridge', 'bridge.c', dependencies: graphsharpen_core_dep, build_by_default: false)
  shared_module('layers', 'layers.c', 'cell_layers.c', build_by_default: false,
    c_args: cc.get_supported_arguments('-march=native', '-Wno-psabi'))
endif

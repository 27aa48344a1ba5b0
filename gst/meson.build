# SPDX-License-Identifier: LGPL-2.1-or-later

element_deps = [graphsharpen_core_dep, gst_deps, dependency('threads')]

# Compiled once, for the installed plugin and for programs that link it in.
graphsharpen_static = static_library(
  'gstgraphsharpen-static',
  'frame.c',
  'gstgraphsharpen.c',
  'hold.c',
  'latency.c',
  'live.c',
  'messages.c',
  'negotiation.c',
  'pace.c',
  'plugin.c',
  'presets.c',
  'processors.c',
  'properties.c',
  'stats.c',
  'stereo.c',
  'workers.c',
  dependencies: element_deps,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)

graphsharpen_plugin = library(
  'gstgraphsharpen',
  objects: graphsharpen_static.extract_all_objects(recursive: false),
  dependencies: element_deps,
  install: true,
  install_dir: plugins_install_dir,
)

if get_option('default_library') != 'shared'
  import('pkgconfig').generate(
    graphsharpen_plugin,
    description: 'The graphsharpen GStreamer plugin, for static linking',
    install_dir: plugins_install_dir / 'pkgconfig',
  )
endif

# Link with this, and call GST_PLUGIN_STATIC_REGISTER(graphsharpen) after gst_init().
graphsharpen_dep = declare_dependency(link_with: graphsharpen_static, dependencies: gst_deps)
meson.override_dependency('graphsharpen', graphsharpen_dep)

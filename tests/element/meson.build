# SPDX-License-Identifier: LGPL-2.1-or-later

element_test_deps = [graphsharpen_dep, test_support_dep]
foreach name : ['allocators', 'app', 'check', 'controller']
  element_test_deps += dependency('gstreamer-@0@-1.0'.format(name), include_type: 'system')
endforeach

shared_plugin = get_option('default_library') != 'static'
element_test_args = [
  '-D_GNU_SOURCE',
  '-DPLUGIN_FILE=' + (shared_plugin ? '"@0@"'.format(graphsharpen_plugin.full_path()) : 'NULL'),
  '-DSYSTEM_PLUGINS="@0@"'.format(gst_dep.get_variable(pkgconfig: 'pluginsdir')),
  '-DBUILD_FOLDER="@0@"'.format(meson.current_build_dir()),
  '-DSOURCE_FOLDER="@0@"'.format(meson.current_source_dir()),
  '-DMANUAL="@0@"'.format(meson.project_source_root() / 'docs' / 'element.md'),
]
rig_dep = declare_dependency(
  link_with: static_library('element-rig', 'launch.c', 'picture.c', 'pool.c', 'rig.c',
                            c_args: element_test_args, dependencies: element_test_deps),
  compile_args: element_test_args,
  dependencies: element_test_deps,
)

element_env = {'G_SLICE': 'always-malloc'} # so that the sanitizers see GLib's memory

test('element',
  executable('test-element',
    'bad_buffers.c', 'crop.c', 'estimate.c', 'formats.c', 'gaps.c', 'interlacing.c', 'layouts.c',
    'main.c', 'manual.c', 'metas.c', 'negotiation.c', 'passthrough.c', 'pipelines.c', 'presets.c',
    'properties.c', 'stereo.c', 'stream.c', 'damaged.c', 'overload.c', 'stats.c',
    'latency.c', 'lookahead.c',
    dependencies: rig_dep,
  ),
  depends: graphsharpen_plugin, env: element_env, suite: 'element', timeout: 600,
)

# Fontconfig and the codecs keep memory to the end, which looks like a leak.
test('element-neighbours',
  executable('test-element-neighbours', 'neighbours.c', dependencies: rig_dep),
  depends: graphsharpen_plugin, env: element_env + {'ASAN_OPTIONS': 'detect_leaks=0'},
  suite: 'element', timeout: 600,
)

wrapped = []
foreach function : ['malloc', 'calloc', 'aligned_alloc', 'g_thread_try_new']
  wrapped += '-Wl,--wrap=' + function
endforeach
test('element-faults',
  executable('test-element-faults', 'faults.c', dependencies: rig_dep, link_args: wrapped,
             include_directories: include_directories('../../gst')),
  env: element_env, suite: 'element', timeout: 600,
)

# A target in every build, so that the linter knows its flags; only TSan's links it.
tsan_glib = static_library('tsan-glib', 'tsan_glib.c', dependencies: gst_dep,
                           build_by_default: false)
test('element-threads',
  executable('test-element-threads', 'concurrency.c', 'executor.c', 'quota.c',
    link_whole: get_option('b_sanitize').contains('thread') ? tsan_glib : [],
    include_directories: include_directories('../../gst'),
    dependencies: [rig_dep, cc.find_library('dl', required: false)],
  ),
  env: element_env, suite: 'threads', timeout: 600,
)

if shared_plugin
  test('element-exports', find_program('exports.sh'),
    args: [find_program('nm').full_path(), graphsharpen_plugin], suite: 'element')
endif

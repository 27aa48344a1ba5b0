project('graphsharpen', 'c',
  version: '1.0.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release'],
)

cc = meson.get_compiler('c')

add_project_arguments(cc.get_supported_arguments('-Wshadow', '-Wmissing-prototypes', '-Wvla'),
                      language: 'c')
# Every build must round alike, so no fused multiply-add. The other two change no result, and let
# loops with square roots and comparisons be vectorised. They are not probed for, since one unused
# option in CFLAGS makes clang fail every probe.
if cc.get_argument_syntax() == 'gcc'
  add_project_arguments('-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math', language: 'c')
endif

config = configuration_data()
config.set_quoted('VERSION', meson.project_version())
config.set_quoted('PACKAGE', meson.project_name())
config.set_quoted('PACKAGE_ORIGIN', get_option('package-origin'))
configure_file(output: 'config.h', configuration: config)
config_include = include_directories('.')

subdir('src')
subdir('training')

gst_version = '>= 1.20'
gst_dep = dependency('gstreamer-1.0', version: gst_version, required: get_option('plugin'),
                     include_type: 'system')
build_plugin = gst_dep.found()
if build_plugin
  gst_deps = [gst_dep, declare_dependency(include_directories: config_include)]
  foreach name : ['gstreamer-base-1.0', 'gstreamer-video-1.0']
    gst_deps += dependency(name, version: gst_version, include_type: 'system')
  endforeach

  # GStreamer scans its own folder and the user's, but nothing under /usr/local.
  prefix = get_option('prefix')
  plugins_install_dir = prefix / get_option('libdir') / 'gstreamer-1.0'
  if get_option('plugindir') != ''
    plugins_install_dir = prefix / get_option('plugindir')
  elif prefix in ['/usr', '/usr/local']
    plugins_install_dir = gst_dep.get_variable(pkgconfig: 'pluginsdir',
                                               default_value: plugins_install_dir)
    # pkgconf puts a cross build's sysroot before it, but the target has no such folder.
    sysroot = gst_dep.get_variable(pkgconfig: 'pc_sysrootdir', default_value: '/')
    if import('fs').is_absolute(sysroot) and sysroot != '/'
      folders = plugins_install_dir.split(sysroot / '')
      plugins_install_dir = folders[0] == '' ? '/' / folders[1] : plugins_install_dir
    endif
  elif prefix.endswith('/.local')
    plugins_install_dir = prefix / 'share' / 'gstreamer-1.0' / 'plugins'
  endif

  subdir('gst')
  # Some versions of meson hide an install script's output, but all show its command line.
  if not meson.is_cross_build()
    hint = run_command('tools/install-hint', plugins_install_dir, check: true).stdout().strip()
    meson.add_install_script(find_program('true'), '#', hint)
  endif
endif

# Tests load the plugin just built, through a registry of their own.
test_env = environment()
test_env.prepend('GST_PLUGIN_PATH_1_0', meson.current_build_dir() / 'gst')
test_env.set('GST_REGISTRY_1_0', meson.current_build_dir() / 'registry.bin')
test_env.set('CK_DEFAULT_TIMEOUT', '120')

# A project that embeds this one gets the plugin alone, unless it asks for more.
examples_option = get_option('examples').disable_auto_if(meson.is_subproject())
tests_option = get_option('tests').disable_auto_if(meson.is_subproject())
build_examples = build_plugin and examples_option.allowed()
if build_examples
  subdir('apps')  # clears build_examples if a dependency is missing
endif
if build_examples
  subdir('examples')
endif
subdir('apps/frei0r')
if tests_option.allowed()
  subdir('tests')
  subdir('bench')
  subdir('training/sslgd')
endif

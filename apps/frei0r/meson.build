# SPDX-License-Identifier: LGPL-2.1-or-later

build_frei0r = cc.has_header('frei0r.h',
                             required: get_option('frei0r').disable_auto_if(meson.is_subproject()))
if not build_frei0r
  subdir_done()
endif

# frei0r's hosts look in lib, whatever the system's libdir, and in a folder of the user's own.
frei0r_dir = 'lib/frei0r-1'
if get_option('prefix').endswith('/.local')
  frei0r_dir = import('fs').parent(get_option('prefix')) / '.frei0r-1/lib'
endif

version_parts = meson.project_version().split('.')
frei0r_plugin = shared_module('graphsharpen', 'clock.c', 'plugin.c',
  name_prefix: '',
  name_suffix: host_machine.system() == 'darwin' ? 'so' : [],
  c_args: ['-DMAJOR_VERSION=' + version_parts[0], '-DMINOR_VERSION=' + version_parts[1]],
  dependencies: graphsharpen_core_dep,
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: frei0r_dir,
)

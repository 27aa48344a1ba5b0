# SPDX-License-Identifier: LGPL-2.1-or-later

if not build_examples
  subdir_done()
endif

# Debian's packages are for the system's Python, which need not be the first on PATH.
python = find_program('/usr/bin/python3', 'python3')
modules = 'import pytest, numpy, PIL'
has_tools = (has_ffmpeg and vips_dep.found()
             and run_command(python, '-c', modules, check: false).returncode() == 0
             and find_program('ffmpeg', required: false).found())

examples_env = ['env', 'GS_EXAMPLES=' + meson.project_build_root() / 'examples',
                'GS_APPS=' + meson.project_build_root() / 'apps']
pytest = [python.full_path(), '-B', '-m', 'pytest', '-q', '-rsf', '-p', 'no:cacheprovider']
faults = []
if has_ffmpeg
  faults += shared_module('faults', 'faults.c',
                          dependencies: [ffmpeg_deps, cc.find_library('dl', required: false)],
                          override_options: ['c_std=gnu11', 'b_sanitize=none'])
  examples_env += 'GS_FAULTS=' + faults[0].full_path()
endif
if cc.has_header('linux/videodev2.h') and cc.has_function('mmap64')
  faults += shared_module('webcam', 'webcam.c', dependencies: cc.find_library('dl', required: false),
                          override_options: ['c_std=gnu11', 'b_sanitize=none'])
  examples_env += 'GS_WEBCAM=' + faults[-1].full_path()
endif
if get_option('b_sanitize') != 'none'
  examples_env += 'GS_SANITIZED=1'
endif

command = ['sh', '-c', 'echo "needs frei0r.h, pytest, numpy and FFmpeg, and no sanitizer"; exit 77']
if build_frei0r and has_tools and get_option('b_sanitize') == 'none'
  command = examples_env + ['GS_FREI0R=' + meson.project_build_root() / 'apps/frei0r'] + pytest
  command += files('test_frei0r.py')
endif
test('frei0r', find_program('env'), args: command, env: test_env, suite: ['apps', 'examples'],
     timeout: 300, depends: [graphsharpen_plugin] + (build_frei0r ? [frei0r_plugin] : []))

foreach name : ['embedding', 'files', 'stills', 'codecs', 'videos', 'streams', 'changes',
                'metadata', 'archive', 'pipe', 'lookahead', 'viewer', 'webcam', 'recipes']
  command = ['sh', '-c', 'echo "needs pytest, numpy, Pillow, libvips, and FFmpeg with its libraries"; exit 77']
  if has_tools
    command = examples_env + pytest + [files('test_' + name + '.py')]
  endif
  test(name, find_program('env'), args: command, env: test_env, suite: ['apps', 'examples'], timeout: 300,
       depends: [embed, enhance, viewer, graphsharpen_plugin] + app_links + faults)
endforeach

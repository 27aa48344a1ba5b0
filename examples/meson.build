# SPDX-License-Identifier: LGPL-2.1-or-later

# The programs have the plugin linked in, so they run from the build folder, or from anywhere.
app_dep = dependency('gstreamer-app-1.0', required: examples_option, include_type: 'system')
pbutils_dep = dependency('gstreamer-pbutils-1.0', required: examples_option, include_type: 'system')
png_dep = dependency('libpng', version: '>= 1.6.31', required: examples_option,
                     include_type: 'system')
jpeg_dep = dependency('libjpeg', required: examples_option, include_type: 'system')

build_examples = app_dep.found() and pbutils_dep.found() and png_dep.found() and jpeg_dep.found()
if not build_examples
  subdir_done()
endif

posix = ['c_std=gnu11']

embed = executable('graphsharpen-embed', 'embed.c', dependencies: [graphsharpen_dep, app_dep])

enhance = executable('graphsharpen-enhance',
  'enhance/formats.c',
  'enhance/job.c',
  'enhance/jpeg_file.c',
  'enhance/main.c',
  'enhance/output.c',
  'enhance/picture.c',
  'enhance/png_file.c',
  'enhance/progress.c',
  'enhance/still.c',
  'enhance/survey.c',
  'enhance/video.c',
  'settings.c',
  dependencies: [graphsharpen_dep, app_dep, pbutils_dep, png_dep, jpeg_dep, m_dep],
  override_options: posix,
)

viewer = executable('graphsharpen-viewer',
  'viewer/controls.c',
  'viewer/keyboard.c',
  'viewer/main.c',
  'viewer/player.c',
  'viewer/source.c',
  'settings.c',
  dependencies: graphsharpen_dep,
  override_options: posix,
)

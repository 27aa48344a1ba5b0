# SPDX-License-Identifier: LGPL-2.1-or-later

# The programs have the plugin linked in, so they run from the build folder, or from anywhere.
app_dep = dependency('gstreamer-app-1.0', required: examples_option, include_type: 'system')
tag_dep = dependency('gstreamer-tag-1.0', required: examples_option, include_type: 'system')
png_dep = dependency('libpng', version: '>= 1.6.31', required: examples_option,
                     include_type: 'system')
jpeg_dep = dependency('libjpeg', required: examples_option, include_type: 'system')

build_examples = app_dep.found() and tag_dep.found() and png_dep.found() and jpeg_dep.found()
if not build_examples
  subdir_done()
endif

posix = ['c_std=gnu11']

install_man('enhance/graphsharpen-enhance.1', 'viewer/graphsharpen-viewer.1')

enhance_sources = files(
  'enhance/absent.c',
  'enhance/filter.c',
  'enhance/folder.c',
  'enhance/formats.c',
  'enhance/main.c',
  'enhance/output.c',
  'enhance/report.c',
  'enhance/still/check.c',
  'enhance/still/ifd.c',
  'enhance/still/jpeg_file.c',
  'enhance/still/picture.c',
  'enhance/still/png_file.c',
  'enhance/still/still.c',
  'enhance/worker.c',
  'settings.c',
)
enhance_deps = [graphsharpen_dep, graphsharpen_core_dep, png_dep, jpeg_dep]
enhance_args = []

# These two double what a first build has to install, so PNG and JPEG do without them.
ffmpeg_deps = []
has_ffmpeg = true
foreach name, version : {'libavformat': '58.76', 'libavcodec': '58.134', 'libavfilter': '7.110',
                         'libavutil': '56.70'}
  ffmpeg_deps += dependency(name, version: '>= ' + version, required: get_option('ffmpeg'),
                            include_type: 'system')
  has_ffmpeg = has_ffmpeg and ffmpeg_deps[-1].found()
endforeach
if has_ffmpeg
  enhance_deps += ffmpeg_deps
  enhance_args += '-DHAVE_FFMPEG'
  enhance_sources += files(
    'enhance/video/boxes.c',
    'enhance/video/check.c',
    'enhance/video/copy.c',
    'enhance/video/decode.c',
    'enhance/video/delay.c',
    'enhance/video/encoders.c',
    'enhance/video/ffmpeg.c',
    'enhance/video/graph.c',
    'enhance/video/metadata.c',
    'enhance/video/pictures.c',
    'enhance/video/pipe.c',
    'enhance/video/pixels.c',
    'enhance/video/progress.c',
    'enhance/video/sound.c',
    'enhance/video/source.c',
    'enhance/video/text.c',
    'enhance/video/track.c',
    'enhance/video/video.c',
  )
endif

vips_dep = dependency('vips', version: '>= 8.12', required: get_option('vips'),
                      include_type: 'system')
if vips_dep.found()
  enhance_deps += vips_dep
  enhance_args += '-DHAVE_VIPS'
  enhance_sources += files('enhance/still/blocks.c', 'enhance/still/vips_file.c')
  if dependency('libheif', version: '>= 1.17', required: false).found()
    enhance_args += '-DHAVE_10_BIT_AVIF'
  endif
endif

enhance = executable('graphsharpen-enhance', enhance_sources,
  c_args: enhance_args,
  dependencies: enhance_deps,
  override_options: posix,
  install: true,
)

viewer = executable('graphsharpen-viewer',
  'viewer/controls.c',
  'viewer/keyboard.c',
  'viewer/main.c',
  'viewer/modes.c',
  'viewer/overlay.c',
  'viewer/player.c',
  'viewer/source.c',
  'settings.c',
  dependencies: [graphsharpen_dep, graphsharpen_core_dep, tag_dep],
  override_options: posix,
  install: true,
)

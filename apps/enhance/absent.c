/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a build without FFmpeg's libraries, or without libvips, says of files that need them. */
#include "job.h"
#include "still/picture.h"

#define REMEDY(group)                                                                              \
  "run tools/install-deps " group ", then meson setup --reconfigure, and build again"

#ifndef HAVE_FFMPEG
const char *video_demuxer(const char *path G_GNUC_UNUSED) { return NULL; }

void enhance_video(const Job *job) {
  fail(
      "%s is not a still, and this program was built without FFmpeg's libraries: " REMEDY("videos"),
      job->input);
}

void enhance_pipe(const Job *job G_GNUC_UNUSED) {
  fail("Y4M needs FFmpeg's libraries, and this program was built without them: " REMEDY("videos"));
}
#endif

#ifndef HAVE_VIPS
Picture read_with_vips(GBytes *file G_GNUC_UNUSED, const Format *format, const char *name) {
  fail("%s is in %s format, and this program was built without libvips: " REMEDY("stills"), name,
       format->name);
}

GBytes *write_with_vips(const Picture *picture G_GNUC_UNUSED, const Job *job) {
  fail("cannot write %s, as this program was built without libvips: " REMEDY("stills"),
       job->output);
}
#endif

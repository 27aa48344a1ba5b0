/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Preloaded, this makes /dev/zero answer as a USB webcam, so that tests can run the real v4l2src.
 *
 * WEBCAM_MODES lists what it offers, as in "YUYV 640x480 30 MJPG 1280x720 30". MJPEG frames are
 * the file WIDTHxHEIGHT.jpg. When streaming starts it says on stderr which mode was chosen. */
#define _GNU_SOURCE      // NOLINT(bugprone-reserved-identifier)
#undef _FILE_OFFSET_BITS /* which would rename mmap() */
#undef _TIME_BITS

#include <dlfcn.h>
#include <errno.h>
#include <linux/videodev2.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { MAX_MODES = 32, MAX_BUFFERS = 32, OFFSET_STEP = 1 << 16 };

typedef struct Mode {
  unsigned format, width, height, rate;
} Mode;

static Mode modes[MAX_MODES], current;
static unsigned mode_count, buffer_count, sequence;
static void *memory[MAX_BUFFERS];
static _Atomic bool queued[MAX_BUFFERS];

__attribute__((constructor)) static void read_modes(void) {
  char *text = getenv("WEBCAM_MODES");
  while (text && strlen(text) > 4 && mode_count < MAX_MODES) {
    Mode *mode = &modes[mode_count++];
    mode->format = v4l2_fourcc(text[0], text[1], text[2], text[3]);
    mode->width = strtoul(text + 4, &text, 10);
    mode->height = strtoul(text + 1, &text, 10);
    mode->rate = strtoul(text, &text, 10);
    text += strspn(text, " ");
  }
  current = modes[0];
}

static bool is_webcam(int fd) {
  struct stat file, zero;
  return fstat(fd, &file) == 0 && S_ISCHR(file.st_mode) && stat("/dev/zero", &zero) == 0 &&
         file.st_rdev == zero.st_rdev;
}

/* Compares the format, and with a depth of 2 the size too, and with 3 the rate. */
static bool agree(Mode a, Mode b, int depth) {
  return (depth < 1 || a.format == b.format) &&
         (depth < 2 || (a.width == b.width && a.height == b.height)) &&
         (depth < 3 || a.rate == b.rate);
}

/* Among the modes that agree with `like` down to the depth above, the nth that is new at this. */
static const Mode *nth_mode(Mode like, int depth, unsigned n) {
  for (unsigned i = 0; i < mode_count; i++) {
    bool is_new = agree(modes[i], like, depth - 1);
    for (unsigned earlier = 0; earlier < i; earlier++)
      is_new &= !agree(modes[i], modes[earlier], depth);
    if (is_new && n-- == 0)
      return &modes[i];
  }
  return NULL;
}

static unsigned frame_bytes(Mode mode) { return 2 * mode.width * mode.height; }

static int list_modes(unsigned request, void *argument) {
  const Mode *mode;
  if (request == VIDIOC_ENUM_FMT) {
    struct v4l2_fmtdesc *format = argument;
    mode = format->type == V4L2_BUF_TYPE_VIDEO_CAPTURE ? nth_mode(current, 1, format->index) : NULL;
    if (mode)
      format->pixelformat = mode->format;
  } else if (request == VIDIOC_ENUM_FRAMESIZES) {
    struct v4l2_frmsizeenum *size = argument;
    mode = nth_mode((Mode){.format = size->pixel_format}, 2, size->index);
    size->type = V4L2_FRMSIZE_TYPE_DISCRETE;
    if (mode)
      size->discrete = (struct v4l2_frmsize_discrete){mode->width, mode->height};
  } else {
    struct v4l2_frmivalenum *period = argument;
    mode =
        nth_mode((Mode){period->pixel_format, period->width, period->height, 0}, 3, period->index);
    period->type = V4L2_FRMIVAL_TYPE_DISCRETE;
    if (mode)
      period->discrete = (struct v4l2_fract){1, mode->rate};
  }
  return mode ? 0 : EINVAL;
}

static int negotiate_format(unsigned request, struct v4l2_pix_format *format) {
  const Mode *asked = nth_mode((Mode){format->pixelformat, format->width, format->height, 0}, 3, 0);
  Mode mode = asked && request != VIDIOC_G_FMT ? *asked : current;
  if (request == VIDIOC_S_FMT)
    current = mode;
  *format = (struct v4l2_pix_format){
      .width = mode.width,
      .height = mode.height,
      .pixelformat = mode.format,
      .field = V4L2_FIELD_NONE,
      .bytesperline = mode.format == V4L2_PIX_FMT_MJPEG ? 0 : 2 * mode.width,
      .sizeimage = frame_bytes(mode),
      .colorspace = V4L2_COLORSPACE_SRGB,
  };
  return 0;
}

static int negotiate_rate(unsigned request, struct v4l2_captureparm *capture) {
  if (request == VIDIOC_S_PARM && capture->timeperframe.numerator)
    current.rate = capture->timeperframe.denominator / capture->timeperframe.numerator;
  capture->capability = V4L2_CAP_TIMEPERFRAME;
  capture->timeperframe = (struct v4l2_fract){1, current.rate};
  return 0;
}

static int describe_buffer(struct v4l2_buffer *buffer) {
  buffer->length = frame_bytes(current);
  buffer->m.offset = buffer->index * OFFSET_STEP;
  buffer->field = V4L2_FIELD_NONE;
  buffer->flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
  return buffer->index < buffer_count ? 0 : EINVAL;
}

static unsigned draw(void *frame) {
  if (current.format != V4L2_PIX_FMT_MJPEG) {
    memset(frame, 128, frame_bytes(current));
    return frame_bytes(current);
  }
  char name[32];
  snprintf(name, sizeof name, "%ux%u.jpg", current.width, current.height);
  FILE *file = fopen(name, "rb");
  if (!file)
    abort();
  unsigned bytes = fread(frame, 1, frame_bytes(current), file);
  fclose(file);
  return bytes;
}

static int capture(struct v4l2_buffer *buffer) {
  usleep(1000000 / current.rate);
  for (unsigned i = 0; !queued[buffer->index = i % buffer_count]; i++)
    usleep(100);
  queued[buffer->index] = false;
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  buffer->timestamp = (struct timeval){now.tv_sec, now.tv_nsec / 1000};
  buffer->sequence = sequence++;
  buffer->bytesused = draw(memory[buffer->index]);
  return describe_buffer(buffer);
}

/* Returns an error number, or 0. */
static int answer(unsigned request, void *argument) {
  switch (request) {
  case VIDIOC_QUERYCAP:
    *(struct v4l2_capability *)argument = (struct v4l2_capability){
        .card = "Imitation webcam", .capabilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING};
    return 0;
  case VIDIOC_ENUM_FMT:
  case VIDIOC_ENUM_FRAMESIZES:
  case VIDIOC_ENUM_FRAMEINTERVALS:
    return list_modes(request, argument);
  case VIDIOC_G_FMT:
  case VIDIOC_S_FMT:
  case VIDIOC_TRY_FMT:
    return negotiate_format(request, &((struct v4l2_format *)argument)->fmt.pix);
  case VIDIOC_G_PARM:
  case VIDIOC_S_PARM:
    return negotiate_rate(request, &((struct v4l2_streamparm *)argument)->parm.capture);
  case VIDIOC_REQBUFS: {
    const struct v4l2_requestbuffers *wanted = argument;
    if (wanted->memory != V4L2_MEMORY_MMAP || wanted->count > MAX_BUFFERS)
      return EINVAL;
    buffer_count = wanted->count;
    return 0;
  }
  case VIDIOC_QUERYBUF:
    return describe_buffer(argument);
  case VIDIOC_QBUF:
    queued[((struct v4l2_buffer *)argument)->index] = true;
    return 0;
  case VIDIOC_DQBUF:
    return capture(argument);
  case VIDIOC_STREAMON:
    fprintf(stderr, "webcam: %.4s %ux%u %u, %u buffers\n", (const char *)&current.format,
            current.width, current.height, current.rate, buffer_count);
    return 0;
  case VIDIOC_STREAMOFF:
    return 0;
  case VIDIOC_ENUMINPUT:
    return ((struct v4l2_input *)argument)->index == 0 ? 0 : EINVAL;
  default:
    return ENOTTY;
  }
}

int ioctl(int fd, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  void *argument = va_arg(arguments, void *);
  va_end(arguments);
  if (!is_webcam(fd))
    return ((__typeof__(ioctl) *)dlsym(RTLD_NEXT, "ioctl"))(fd, request, argument);
  errno = answer(request, argument);
  return errno ? -1 : 0;
}

void *mmap64(void *place, size_t size, int access, int flags, int fd, off64_t offset) {
  __typeof__(mmap64) *real = dlsym(RTLD_NEXT, "mmap64");
  if (!is_webcam(fd))
    return real(place, size, access, flags, fd, offset);
  return memory[offset / OFFSET_STEP] =
             real(place, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

void *mmap(void *place, size_t size, int access, int flags, int fd, off_t offset) {
  return mmap64(place, size, access, flags, fd, offset);
}

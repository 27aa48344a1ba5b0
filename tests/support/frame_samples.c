/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where each layout keeps a sample, one at a time. */
#include "picture/format.h"
#include "support/frame.h"

/* The bytes that hold a sample, read as one number, and the bits of it that are the sample's. */
typedef struct Word {
  uint8_t *at;
  int bytes;
  uint32_t mask;
} Word;

static Word word_of(const GsPicture *p, int c, int x, int y) {
  const GsFormat *f = p->format;
  int plane = 0, index; /* among the samples of the row */
  if (f->layout == GS_PLANAR) {
    plane = f->place[c];
    index = c && f->quarter_chroma ? x / 2 : x;
  } else if (f->layout == GS_SEMIPLANAR) {
    plane = c > 0;
    index = c ? 2 * x + f->place[c] : x;
  } else if (f->layout == GS_PACKED_422 || f->layout == GS_V210) {
    index = (c ? 4 : 2) * x + f->place[c];
  } else {
    index = (f->layout == GS_PACKED_4 ? 4 : 3) * x + f->place[c];
  }
  if (f->layout == GS_PACKED_TENS || f->layout == GS_V210)
    return (Word){frame_row(p, 0, y) + index / 3 * 4, 4, 1023U << index % 3 * 10};
  int bytes = f->depth > 8 ? 2 : 1;
  return (Word){frame_row(p, plane, y) + index * bytes, bytes, (1U << 8 * bytes) - 1};
}

static uint32_t word_get(const GsFormat *f, Word word) {
  uint32_t value = 0;
  for (int i = 0; i < word.bytes; i++)
    value |= (uint32_t)word.at[i ^ f->big_endian] << 8 * i;
  return value;
}

/* The value of code 1. */
static uint32_t word_step(const GsFormat *f, Word word) {
  return (word.mask & -word.mask) << f->shift;
}

void frame_put(Frame *frame, const Image *image) {
  const GsFormat *f = frame->picture.format;
  for (int c = 0; c < image->channels; c++) {
    for (int y = 0; y < image->plane[c].height; y++) {
      for (int x = 0; x < image->plane[c].width; x++) {
        Word word = word_of(&frame->picture, c, x, y);
        uint32_t code = (uint32_t)plane_at(&image->plane[c], x, y) * word_step(f, word);
        uint32_t value = (word_get(f, word) & ~word.mask) | (code & word.mask);
        for (int i = 0; i < word.bytes; i++)
          word.at[i ^ f->big_endian] = (uint8_t)(value >> 8 * i);
      }
    }
  }
}

Image frame_get(const Frame *frame) {
  const GsFormat *f = frame->picture.format;
  Image image = image_new(frame->shape);
  for (int c = 0; c < image.channels; c++) {
    double *to = image.plane[c].v;
    for (int y = 0; y < image.plane[c].height; y++) {
      for (int x = 0; x < image.plane[c].width; x++) {
        Word word = word_of(&frame->picture, c, x, y);
        /* Stray low bits show as a fraction. */
        *to++ = (double)(word_get(f, word) & word.mask) / word_step(f, word);
      }
    }
  }
  return image;
}

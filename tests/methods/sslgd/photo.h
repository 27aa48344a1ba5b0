/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Photographs for fitting and scoring the beta tables. */
#pragma once

#include "support/image.h"

/* An 8-bit binary PPM without comments, as FFmpeg writes it. Exits with a message on an error. */
Image photo_read(const char *path);

/* RGB in a full-range 8-bit format, by BT.601. Rounded. */
Image photo_convert(const Image *rgb, const char *format);

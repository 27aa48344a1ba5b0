/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Choosing among a camera's sizes, rates and encodings. */
#pragma once

#include <gst/gst.h>

/* Caps to ask of a camera that offers these: the best mode to watch, and after it anything else of
 * the same kinds, in case the offer has changed by then. NULL if the offer gives no choice. */
GstCaps *preferred_modes(const GstCaps *offered);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Byte shuffles within 128 bits that the x86 widths share. */
#pragma once

#include <immintrin.h>

/* Four 3-byte pixels to 4 bytes each, and back. */
#define X86_SPREAD _mm_setr_epi8(0, 1, 2, -1, 3, 4, 5, -1, 6, 7, 8, -1, 9, 10, 11, -1)
#define X86_GATHER _mm_setr_epi8(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, -1, -1, -1, -1)
/* The even words, then the odd ones. */
#define X86_EVEN_ODD _mm_setr_epi8(0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15)

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Hints to the compiler, which change no result. */
#pragma once

#if defined(__GNUC__)
#define GS_INLINE static inline __attribute__((always_inline))
#define GS_PREFETCH(address) __builtin_prefetch((const void *)(address), 0, 3)
#else
#define GS_INLINE static inline
#define GS_PREFETCH(address) ((void)(address))
#endif

/* Before a loop of constant length, so that the arrays it indexes become registers; and its
 * opposite, for a loop that would only run out of them. GS_UNROLL_SHORT is for a loop of any
 * length that does little more than count. GS_ROLLED turns them off, for sanitizers' sake. */
#if defined(__clang__) && !defined(GS_ROLLED)
#define GS_UNROLL _Pragma("clang loop unroll(full)")
#define GS_NO_UNROLL _Pragma("clang loop unroll(disable)")
#define GS_UNROLL_SHORT
#elif defined(__GNUC__) && !defined(GS_ROLLED)
#define GS_UNROLL _Pragma("GCC unroll 36")
#define GS_NO_UNROLL _Pragma("GCC unroll 1")
#define GS_UNROLL_SHORT _Pragma("GCC unroll 4")
#else
#define GS_UNROLL
#define GS_NO_UNROLL
#define GS_UNROLL_SHORT
#endif

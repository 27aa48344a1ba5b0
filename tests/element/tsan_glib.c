/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Shows GLib's locks to ThreadSanitizer, which would otherwise report all that GObject and
 * GStreamer do under them: they are futexes in a library that is not instrumented. These
 * definitions take the place of GLib's for every other library, and suppress nothing. */
#include <dlfcn.h>
#include <glib.h>

void __tsan_acquire(void *address);
void __tsan_release(void *address);

/* Looked up on first use, which comes before main(). */
#define REAL(name)                                                                                 \
  static void *_Atomic found;                                                                      \
  if (!found)                                                                                      \
    found = dlsym(RTLD_NEXT, #name);                                                               \
  __typeof__(name) *real = found

void g_mutex_lock(GMutex *mutex) {
  REAL(g_mutex_lock);
  real(mutex);
  __tsan_acquire(mutex);
}

void g_mutex_unlock(GMutex *mutex) {
  REAL(g_mutex_unlock);
  __tsan_release(mutex);
  real(mutex);
}

void g_cond_wait(GCond *cond, GMutex *mutex) {
  REAL(g_cond_wait);
  __tsan_release(mutex);
  real(cond, mutex);
  __tsan_acquire(mutex);
}

gboolean g_cond_wait_until(GCond *cond, GMutex *mutex, gint64 end_time) {
  REAL(g_cond_wait_until);
  __tsan_release(mutex);
  gboolean signalled = real(cond, mutex, end_time);
  __tsan_acquire(mutex);
  return signalled;
}

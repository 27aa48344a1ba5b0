/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Enhances a tree of folders into another, which has the same names. */
#include "output.h"
#include "worker.h"

#include <string.h>
#include <sys/stat.h>

static const char OTHER_KIND[] = "is not a kind that can be enhanced";

typedef struct Walk {
  Job top;
  gboolean replace;
  guint counts[OUTCOMES];
} Walk;

static Outcome skip(const char *input, const char *reason) {
  complain("skipping %s, which %s", input, reason);
  return SKIPPED;
}

/* A preview must not pass for the result in a later run. A file that becomes Matroska keeps its
 * whole name, so that tape.dv and tape.mpg stay two. */
static Outcome enhance_file(const Walk *walk, const char *input, const char *mirror) {
  Job job = walk->top;
  job.input = input;
  job.from = identify(input);
  /* FFmpeg would make a video of an icon, and of a PDF or an archive with a JPEG inside. */
  const char *demuxer = job.from ? NULL : video_demuxer(input);
  if (demuxer && is_listed("ico mjpeg", demuxer))
    return skip(input, OTHER_KIND);
  const Format *kept = takes_codec(job.from, job.codec) ? job.from : NULL;
  g_autofree char *name = g_strconcat(mirror, kept ? "" : ".mkv", NULL);
  g_autofree char *preview = default_output(name, kept, "preview", NULL);
  job.output = job.preview ? preview : name;
  g_autofree char *namesake = g_strconcat(input, ".mkv", NULL);
  if (!kept && identify(namesake)) {
    complain("%s and %s would both become %s", input, namesake, job.output);
    return FAILED;
  }
  if (is_same_file(input, job.output)) {
    complain("%s is the input file: choose another folder for the results", job.output);
    return FAILED;
  }
  if (!walk->replace && g_file_test(job.output, G_FILE_TEST_IS_REGULAR))
    return skip(input, "is done already");
  Outcome outcome = run_job(job, walk->replace);
  return outcome == SKIPPED ? skip(input, OTHER_KIND) : outcome;
}

/* In order, or NULL after an error. */
static GSList *list_names(const char *folder, Walk *walk) {
  g_autoptr(GError) error = NULL;
  g_autoptr(GDir) dir = g_dir_open(folder, 0, &error);
  GSList *names = NULL;
  for (const char *name; dir && (name = g_dir_read_name(dir));)
    names = g_slist_prepend(names, g_strdup(name));
  if (!dir)
    walk->counts[FAILED] += !complain("%s", error->message);
  return g_slist_sort(names, (GCompareFunc)strcmp);
}

static void mirror_folder(Walk *walk, const char *from, const char *to) {
  if (is_same_file(to, walk->top.input)
          ? !complain("%s is the input folder: choose another for the results", to)
          : !output_folder(from, to)) {
    walk->counts[FAILED]++;
    return;
  }
  GSList *names = list_names(from, walk);
  for (GSList *name = names; name && !stop_signal(); name = name->next) {
    g_autofree char *input = g_build_filename(from, name->data, NULL);
    g_autofree char *output = g_build_filename(to, name->data, NULL);
    struct stat status = {0};
    if (*(const char *)name->data == '.')
      walk->counts[skip(input, "is hidden")]++;
    else if (is_same_file(input, walk->top.output))
      walk->counts[skip(input, "holds the results")]++;
    else if (lstat(input, &status) == 0 && S_ISDIR(status.st_mode))
      mirror_folder(walk, input, output);
    else if (stat(input, &status) == 0 && !S_ISREG(status.st_mode))
      walk->counts[skip(input, "is a link to a folder, or a special file")]++;
    else if (!status.st_size && !format_named(input))
      walk->counts[skip(input, "is empty")]++;
    else
      walk->counts[enhance_file(walk, input, output)]++;
  }
  g_slist_free_full(names, g_free);
}

gboolean enhance_folder(Job job, gboolean replace) {
  Walk walk = {job, replace, {0}};
  mirror_folder(&walk, job.input, job.output);
  complain("%u enhanced, %u skipped, %u failed", walk.counts[WRITTEN], walk.counts[SKIPPED],
           walk.counts[FAILED]);
  return !walk.counts[FAILED];
}

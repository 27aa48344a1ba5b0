/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* graphsharpen-enhance: stills or videos in, the same kinds out, cleaner and sharper. */
#include "config.h"
#include "output.h"
#include "worker.h"

#include <errno.h>
#include <locale.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

GST_PLUGIN_STATIC_DECLARE(graphsharpen);

static Quality parse_quality(const char *name) {
  static const char *const names[QUALITIES] = {"low", "medium", "high", "best"};
  for (Quality quality = 0; quality < QUALITIES; quality++)
    if (g_str_equal(name, names[quality]))
      return quality;
  fail("the quality cannot be '%s': it is one of: low medium high best", name);
}

static const char *parse_codec(const char *name) {
  static const char codecs[] = "h264 h265 vp9 av1 prores ffv1";
  if (is_listed("h265 hevc", name))
    return "hevc";
  if (!is_listed(codecs, name))
    fail("the codec cannot be '%s': it is one of: %s", name, codecs);
  return name;
}

static double parse_time(const char *text) {
  if (!g_regex_match_simple("^(\\d{1,6}:){0,2}\\d{1,8}(\\.\\d+)?\\z", text, G_REGEX_RAW, 0))
    fail("the start cannot be '%s': it is a time such as 90, 1:30 or 0:01:30.5", text);
  char *rest;
  double seconds = g_ascii_strtod(text, &rest);
  while (*rest == ':')
    seconds = 60 * seconds + g_ascii_strtod(rest + 1, &rest);
  return seconds;
}

static void check_settings(const Settings *settings) {
  g_autoptr(GstElement) filter = gst_element_factory_make("graphsharpen", NULL);
  GError *error = NULL;
  if (!apply_settings(filter, settings, &error))
    fail("%s", error->message);
}

static gboolean names_folder(const char *last, guint inputs) {
  if (g_file_test(last, G_FILE_TEST_IS_DIR) || g_str_has_suffix(last, "/"))
    return TRUE;
  if (inputs > 1 && (format_named(last) || g_file_test(last, G_FILE_TEST_EXISTS)))
    fail("%s is not a folder: after several inputs, name a folder for the results", last);
  return inputs > 1;
}

/* Returns the folders that it made, innermost first. */
static GSList *make_folder(const char *folder) {
  GSList *missing = NULL;
  char *path = g_canonicalize_filename(folder, NULL);
  for (; !g_file_test(path, G_FILE_TEST_EXISTS); path = g_path_get_dirname(path))
    missing = g_slist_append(missing, path);
  g_free(path);
  if (g_mkdir_with_parents(folder, 0777) != 0)
    fail("cannot make the folder %s: %s", folder, g_strerror(errno));
  return missing;
}

/* Not even --force may replace an input, or the result for an earlier one. */
static gboolean has_own_output(const Job *jobs, guint count, const Job *job) {
  if (!g_file_test(job->output, G_FILE_TEST_EXISTS))
    return TRUE;
  for (const Job *other = jobs; other < jobs + count; other++) {
    if (is_same_file(job->output, other->input))
      return complain("%s is the input file: choose another name for the output", job->output);
    if (other < job && is_same_file(job->output, other->output))
      return complain("%s and %s would both become %s", other->input, job->input, job->output);
  }
  return TRUE;
}

/* A pattern such as *.jpg may have given two inputs, the second of which we take for the output. */
static void check_not_second_input(const char *input, const char *output) {
  if (g_file_test(output, G_FILE_TEST_IS_REGULAR) && !is_same_file(input, output))
    fail("%s already exists. The second of two names is the output, so the enhanced %s would "
         "replace it.\nTo enhance both files, name a folder after them: %s %s enhanced/\n"
         "Use --force only if %s may be lost.",
         output, input, input, output, output);
}

/* `files` are the inputs and then, if there is more than one name, the output or its folder. */
static gboolean enhance_all(Job common, char **files, gboolean replace) {
  guint count = MAX(g_strv_length(files) - 1, 1);
  const char *target = files[count];
  if (target && count == 1 && g_file_test(files[0], G_FILE_TEST_IS_DIR) &&
      (names_folder(target, count) || !format_named(target))) {
    common.input = files[0];
    common.output = target;
    return enhance_folder(common, replace);
  }
  if (target && count == 1 && !replace)
    check_not_second_input(files[0], target);
  const char *folder = target && names_folder(target, count) ? target : NULL;
  GSList *made = folder ? make_folder(folder) : NULL;

  g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
  Job *jobs = g_new(Job, count);
  for (guint i = 0; i < count; i++) {
    jobs[i] = common;
    jobs[i].input = files[i];
  }
  guint done = 0;
  for (Job *job = jobs; job < jobs + count && !stop_signal(); job++) {
    job->from = identify(job->input);
    const char *suffix = job->preview ? "preview" : "enhanced";
    const Format *kept = takes_codec(job->from, job->codec) ? job->from : NULL;
    char *name =
        target && !folder ? g_strdup(target) : default_output(job->input, kept, suffix, folder);
    g_ptr_array_add(names, name);
    job->output = name;
    done += has_own_output(jobs, count, job) && run_job(*job, replace) == WRITTEN;
  }
  for (GSList *item = made; item && !done; item = item->next)
    rmdir(item->data);
  g_slist_free_full(made, g_free);
  g_free(jobs);
  if (count > 1 && done < count)
    complain("%u of %u files were not enhanced", count - done, count);
  return done == count;
}

int main(int argc, char **argv) {
  setlocale(LC_CTYPE, "");
  Job job = {0};
  gboolean force = FALSE, version = FALSE;
  g_autofree char *quality = NULL, *codec = NULL, *start = NULL;
  g_auto(GStrv) files = NULL;
  const GOptionEntry options[] = {
      {"preset", 'p', 0, G_OPTION_ARG_STRING, &job.settings.preset,
       "Start from one of the filter's presets", "NAME"},
      {"set", 's', 0, G_OPTION_ARG_STRING_ARRAY, &job.settings.properties,
       "Set a property of the filter, as in -s lambda=1.5 (the method starts as adaptive)",
       "NAME=VALUE"},
      {"quality", 'q', 0, G_OPTION_ARG_STRING, &quality,
       "Compress at low, medium, high (the default) or best quality", "LEVEL"},
      {"codec", 'c', 0, G_OPTION_ARG_STRING, &codec,
       "Write videos as h264, h265, vp9, av1, prores or lossless ffv1", "NAME"},
      {"preview", 0, 0, G_OPTION_ARG_NONE, &job.preview,
       "Write only the first five seconds, with the left half unfiltered", NULL},
      {"start", 0, 0, G_OPTION_ARG_STRING, &start, "Preview from this time, such as 90 or 1:30",
       "TIME"},
      {"force", 'f', 0, G_OPTION_ARG_NONE, &force, "Replace an output that exists", NULL},
      {"version", 0, 0, G_OPTION_ARG_NONE, &version, "Print the version", NULL},
      {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &files, NULL,
       "INPUT [OUTPUT] | INPUT... FOLDER/ | FOLDER/ FOLDER/ | - -"},
      {0}};
  g_autoptr(GOptionContext) context = g_option_context_new(NULL);
  g_option_context_set_summary(
      context, "Removes noise from pictures and videos and sharpens them."
               "\nWithout OUTPUT, clip.mp4 gives clip-enhanced.mp4."
               "\nA folder is mirrored in another. With - -, Y4M goes through pipes.");
  g_option_context_add_main_entries(context, options, NULL);
  g_autoptr(GError) error = NULL;
  if (!g_option_context_parse(context, &argc, &argv, &error))
    fail("%s", error->message);
  if (version) {
    puts("graphsharpen-enhance " VERSION);
    return EXIT_SUCCESS;
  }
  if (!files)
    fail("give a file to enhance; see --help");
  job.quality = quality ? parse_quality(quality) : QUALITY_HIGH;
  job.codec = codec ? parse_codec(codec) : NULL;
  job.start = start ? parse_time(start) : 0;
  job.preview |= start != NULL;
  gboolean piped = g_strv_contains((const char *const *)files, "-");
  if (piped && !g_strv_equal((const char *const *)files, (const char *[]){"-", "-", NULL}))
    fail("a pipe must be both the input and the output, as in: - - <in.y4m >out.y4m");

  /* The one element that we use is linked in, so there is no need to scan for plugins. */
  g_setenv("GST_REGISTRY_DISABLE", "yes", TRUE);
  gst_init(NULL, NULL);
  GST_PLUGIN_STATIC_REGISTER(graphsharpen);
  check_settings(&job.settings);

  if (piped)
    enhance_pipe(&job);
  gboolean done = piped || enhance_all(job, files, force);
  if (stop_signal()) {
    signal(stop_signal(), SIG_DFL);
    raise(stop_signal());
  }
  settings_clear(&job.settings);
  return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element through its public face. CK_RUN_CASE=layouts runs the tests of one file. */
#include "suites.h"

int main(int argc, char **argv) {
  start_gstreamer(&argc, &argv, PLUGIN_FILE);
  Suite *suite = suite_create("element");
  add_format_tests(suite);
  add_layout_tests(suite);
  add_bad_buffer_tests(suite);
  add_damaged_tests(suite);
  add_negotiation_tests(suite);
  add_interlacing_tests(suite);
  add_stereo_tests(suite);
  add_gap_tests(suite);
  add_meta_tests(suite);
  add_crop_tests(suite);
  add_stream_tests(suite);
  add_lookahead_tests(suite);
  add_latency_tests(suite);
  add_passthrough_tests(suite);
  add_estimate_tests(suite);
  add_property_tests(suite);
  add_stats_tests(suite);
  add_overload_tests(suite);
  add_preset_tests(suite);
  add_manual_tests(suite);
  add_pipeline_tests(suite);
  return gst_check_run_suite(suite, "element", __FILE__);
}

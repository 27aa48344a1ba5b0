/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each file adds its tests to the suite. */
#pragma once

#include "rig.h"

void add_bad_buffer_tests(Suite *suite);
void add_crop_tests(Suite *suite);
void add_damaged_tests(Suite *suite);
void add_estimate_tests(Suite *suite);
void add_format_tests(Suite *suite);
void add_gap_tests(Suite *suite);
void add_interlacing_tests(Suite *suite);
void add_latency_tests(Suite *suite);
void add_layout_tests(Suite *suite);
void add_lookahead_tests(Suite *suite);
void add_manual_tests(Suite *suite);
void add_meta_tests(Suite *suite);
void add_negotiation_tests(Suite *suite);
void add_overload_tests(Suite *suite);
void add_passthrough_tests(Suite *suite);
void add_pipeline_tests(Suite *suite);
void add_preset_tests(Suite *suite);
void add_property_tests(Suite *suite);
void add_stats_tests(Suite *suite);
void add_stereo_tests(Suite *suite);
void add_stream_tests(Suite *suite);

/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the element accepts, and what it passes on. */
#include "suites.h"

#define SMALL "format=I420,width=8,height=8,framerate=25/1"
#define OVERLAY "meta:GstVideoOverlayComposition"

GST_START_TEST(offers_the_promised_formats) {
  g_auto(GStrv) promised = g_strsplit(
      "RGB BGR RGBx BGRx xRGB xBGR RGBA BGRA ARGB ABGR I420 YV12 NV12 NV21 NV16 Y42B Y444 YUY2 "
      "UYVY YVYU AYUV GRAY8 GBR P010_10LE I420_10LE I422_10LE Y444_10LE GRAY16_LE "
      "Y41B I420_12LE I422_12LE Y444_12LE P012_LE P016_LE A420 A444_10LE GBRA GBR_10LE GBR_12LE "
      "ARGB64 RGBA64_LE GRAY16_BE NV24 NV61 VYUY VUYA Y210 Y410 v210 A420_10LE A422_10LE Y212_LE "
      "Y412_LE Y444_16LE GBRA_10LE GBRA_12LE RGBA64_BE",
      " ", 0);
  guint found = 0;
  for (int f = 0; format_at(f); f++)
    found += g_strv_contains((const char *const *)promised, format_at(f));
  fail_unless_equals_int(found, g_strv_length(promised));
}
GST_END_TEST

GST_START_TEST(refuses_at_once) {
  static const char *const refused[] = {
      "video/x-raw,format=I420,width=16385,height=8,framerate=25/1",
      "video/x-raw,format=I420,width=8,height=16385,framerate=25/1",
      "video/x-raw,format=RGB16,width=48,height=8,framerate=25/1",
      "video/x-raw,interlace-mode=fields," SMALL,
      "video/x-raw,multiview-mode=column-interleaved," SMALL,
      "video/x-raw,multiview-mode=checkerboard," SMALL,
      "video/x-raw,multiview-mode=multiview-frame-by-frame,views=3," SMALL,
      "video/x-raw,multiview-mode=separated,views=2," SMALL,
      "video/x-raw(memory:GLMemory)," SMALL,
      "video/x-raw(memory:GLMemory," OVERLAY ")," SMALL,
      "video/x-raw(memory:DMABuf)," SMALL,
  };
  for (gsize i = 0; i < G_N_ELEMENTS(refused); i++) {
    g_autoptr(Rig) rig = rig_new("");
    g_autoptr(GstCaps) caps = gst_caps_from_string(refused[i]);
    g_autoptr(GstCaps) offered = gst_pad_peer_query_caps(rig->harness->srcpad, caps);
    fail_unless(gst_caps_is_empty(offered), "offers %s", refused[i]);
    fail_if(gst_pad_peer_query_accept_caps(rig->harness->srcpad, caps), "accepts %s", refused[i]);
    gst_harness_set_src_caps_str(rig->harness, refused[i]);
    fail_unless_equals_int(rig_push(rig, guarded_buffer(96, 0)), GST_FLOW_NOT_NEGOTIATED);
  }
}
GST_END_TEST

GST_START_TEST(passes_caps_on_unchanged) {
  static const char *const accepted[] = {
      "video/x-raw," SMALL,
      "video/x-raw,colorimetry=1:4:0:0,pixel-aspect-ratio=4/3,chroma-site=jpeg," SMALL,
      "video/x-raw,interlace-mode=interleaved,field-order=bottom-field-first," SMALL,
      "video/x-raw(format:Interlaced),interlace-mode=alternate," SMALL,
      "video/x-raw(" OVERLAY ")," SMALL,
      "video/x-raw(memory:SystemMemory," OVERLAY ")," SMALL,
      "video/x-raw(format:Interlaced," OVERLAY "),interlace-mode=alternate," SMALL,
      "video/x-raw,multiview-mode=left," SMALL,
      "video/x-raw,format=RGBx,width=16384,height=16384,framerate=0/1",
  };
  g_autoptr(Rig) rig = rig_new("");
  for (gsize i = 0; i < G_N_ELEMENTS(accepted); i++) {
    g_autoptr(GstCaps) caps = gst_caps_from_string(accepted[i]);
    gst_harness_set_src_caps_str(rig->harness, accepted[i]);
    g_autoptr(GstCaps) output = gst_pad_get_current_caps(rig->harness->sinkpad);
    fail_unless(output && gst_caps_is_strictly_equal(output, caps), "changed %s", accepted[i]);
    g_autoptr(GstCaps) offered = gst_pad_peer_query_caps(rig->harness->srcpad, caps);
    fail_unless(gst_caps_is_fixed(offered), "a capsfilter could not set %s", accepted[i]);
  }
}
GST_END_TEST

GST_START_TEST(offers_upstream_a_pool_and_any_strides) {
  g_autoptr(Rig) rig = rig_new("");
  rig_feed(rig, picture_sample("NV12", 1));
  g_autoptr(GstQuery) query = rig_query_allocation(rig);
  fail_unless_equals_int(gst_query_get_n_allocation_pools(query), 1);
  guint held;
  gst_query_parse_nth_allocation_pool(query, 0, NULL, NULL, &held, NULL);
  fail_unless_equals_int(held, 1);
  fail_unless(gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL));
}
GST_END_TEST

GST_START_TEST(adds_no_latency) {
  g_autoptr(Rig) rig = rig_new(method_property(__i__));
  gst_harness_set_upstream_latency(rig->harness, 7 * GST_MSECOND);
  for (int frame = 0; frame < 3; frame++)
    rig_feed(rig, picture_sample("I420", frame));
  fail_unless_equals_uint64(gst_harness_query_latency(rig->harness), 7 * GST_MSECOND);
  fail_unless(gst_harness_push_event(rig->harness, gst_event_new_eos()));
  fail_unless_equals_int(gst_harness_buffers_received(rig->harness), 3);
}
GST_END_TEST

void add_negotiation_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "negotiation");
  tcase_add_test(tcase, offers_the_promised_formats);
  tcase_add_test(tcase, refuses_at_once);
  tcase_add_test(tcase, passes_caps_on_unchanged);
  tcase_add_test(tcase, offers_upstream_a_pool_and_any_strides);
  add_test_per_method(tcase, adds_no_latency);
}

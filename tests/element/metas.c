/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What travels with a frame reaches the output. */
#include "suites.h"

static GstBuffer *frame_for(Rig *rig) {
  g_autoptr(Picture) picture = picture_sample("I420", 1);
  rig_negotiate(rig, &picture->info);
  return picture_to_buffer(picture);
}

GST_START_TEST(times_and_flags) {
  const guint flags = GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_MARKER | GST_BUFFER_FLAG_GAP |
                      GST_BUFFER_FLAG_CORRUPTED | GST_VIDEO_BUFFER_FLAG_TFF |
                      GST_VIDEO_BUFFER_FLAG_RFF;
  g_autoptr(Rig) rig = rig_new("");
  GstBuffer *input = frame_for(rig);
  input->pts = 11;
  input->dts = 12;
  input->duration = 13;
  input->offset = 14;
  input->offset_end = 15;
  GST_BUFFER_FLAG_SET(input, flags);
  GstBuffer *output = rig_process(rig, input);
  fail_unless(output->pts == 11 && output->dts == 12 && output->duration == 13);
  fail_unless(output->offset == 14 && output->offset_end == 15);
  fail_unless_equals_int_hex(GST_BUFFER_FLAGS(output), flags);
  gst_buffer_unref(output);

  g_autoptr(GstBuffer) recycled = rig_process(rig, frame_for(rig));
  fail_unless_equals_int_hex(GST_BUFFER_FLAGS(recycled), 0);
}
GST_END_TEST

GST_START_TEST(captions_time_codes_and_regions) {
  static const guint8 caption[] = {0xfc, 0x94, 0x2c};
  g_autoptr(Rig) rig = rig_new("");
  GstBuffer *input = frame_for(rig);
  gst_buffer_add_video_caption_meta(input, GST_VIDEO_CAPTION_TYPE_CEA708_RAW, caption, 3);
  gst_buffer_add_video_time_code_meta_full(input, 25, 1, NULL, 0, 1, 2, 3, 4, 0);
  gst_buffer_add_video_region_of_interest_meta(input, "face", 5, 6, 7, 8);
  gst_buffer_add_video_afd_meta(input, 0, GST_VIDEO_AFD_SPEC_SMPTE_ST2016_1,
                                GST_VIDEO_AFD_16_9_LETTER_16_9_FULL);
  gst_buffer_add_video_affine_transformation_meta(input)->matrix[0] = -1;
  g_autoptr(GstBuffer) output = rig_process(rig, input);

  const GstVideoCaptionMeta *text = gst_buffer_get_video_caption_meta(output);
  fail_unless(text && text->size == 3 && memcmp(text->data, caption, 3) == 0);
  const GstVideoTimeCodeMeta *code = gst_buffer_get_video_time_code_meta(output);
  fail_unless(code && code->tc.hours == 1 && code->tc.frames == 4);
  const GstVideoRegionOfInterestMeta *face = gst_buffer_get_video_region_of_interest_meta(output);
  fail_unless(face && face->x == 5 && face->y == 6 && face->w == 7 && face->h == 8);
  const GstVideoAFDMeta *afd = gst_buffer_get_video_afd_meta(output);
  fail_unless(afd && afd->afd == GST_VIDEO_AFD_16_9_LETTER_16_9_FULL);
  GstVideoAffineTransformationMeta *flip = gst_buffer_get_video_affine_transformation_meta(output);
  fail_unless(flip && flip->matrix[0] == -1);
}
GST_END_TEST

GST_START_TEST(tags_decide_which_metas_are_kept) {
  const char *geometry[] = {"video", "size", "orientation", "colorspace", NULL};
  const char *pixels[] = {"video", "checksum", NULL};
  gst_meta_register_custom("Geometry", geometry, NULL, NULL, NULL);
  gst_meta_register_custom("Pixels", pixels, NULL, NULL, NULL);
  g_autoptr(Rig) rig = rig_new("");
  GstBuffer *input = frame_for(rig);
  gst_buffer_add_custom_meta(input, "Geometry");
  gst_buffer_add_custom_meta(input, "Pixels");
  g_autoptr(GstBuffer) output = rig_process(rig, input);
  fail_unless(gst_buffer_get_custom_meta(output, "Geometry"));
  fail_if(gst_buffer_get_custom_meta(output, "Pixels"));
}
GST_END_TEST

/* neighbours.c has real subtitles. */
GST_START_TEST(overlay_compositions_are_offered_and_kept) {
  g_autoptr(Rig) rig = rig_new("");
  rig->metas[0] = GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE;
  GstBuffer *input = frame_for(rig);
  g_autoptr(GstQuery) query = rig_query_allocation(rig);
  fail_unless(gst_query_find_allocation_meta(query, rig->metas[0], NULL));

  GstVideoOverlayComposition *subtitles = gst_video_overlay_composition_new(NULL);
  gst_buffer_add_video_overlay_composition_meta(input, subtitles);
  g_autoptr(GstBuffer) output = rig_process(rig, input);
  GstVideoOverlayCompositionMeta *meta = gst_buffer_get_video_overlay_composition_meta(output);
  fail_unless(meta && meta->overlay == subtitles);
  gst_video_overlay_composition_unref(subtitles);
}
GST_END_TEST

void add_meta_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "metas");
  tcase_add_test(tcase, times_and_flags);
  tcase_add_test(tcase, captions_time_codes_and_regions);
  tcase_add_test(tcase, tags_decide_which_metas_are_kept);
  tcase_add_test(tcase, overlay_compositions_are_offered_and_kept);
}

# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer on a video's pictures and their timing, on damage, and on its own mistakes."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from conftest import (H264, VP9, assert_cleaner, assert_enhanced, assert_notes, cut_short, enhance,
                      ffmpeg, make_video, make_videos, notes, refuse, refuse_each, rotated, scene, shown)
from probe import assert_same_video, probe


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_phone_video_comes_out_upright(degrees):
    rotated(degrees, sound=True)
    for output in ("out.mp4", "out.mkv"):
        assert_notes(enhance("in.mp4", output))
        assert_enhanced(output, "in.mp4", np.rot90(scene(96, 64), degrees // 90))


def test_turning_does_not_change_the_matrix_that_players_assume():
    rotated(90, "-vf setsar=8/9", size=(640, 32), frames=2)
    enhance("in.mp4", "out.mp4")
    assert_same_video(probe("out.mp4"), probe("in.mp4"))
    enhance("in.mp4", "out.mkv")
    assert_same_video(probe("out.mkv"), probe("in.mp4"), width=32, height=640,
                      sample_aspect_ratio="9:8", color_space="smpte170m")


@pytest.mark.parametrize("name, codec, output", [
    ("in.webm", VP9, "out.webm"),
    ("in.mp4", H264 + " -pix_fmt yuv444p", "out.mp4"),
    ("in.avi", "-c:v huffyuv -pix_fmt rgb24", "out.mp4"),
])
def test_odd_size(name, codec, output):
    make_video(name, codec, size=(97, 63))
    enhance(name, output)
    assert_enhanced(output, name, scene(97, 63))


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_a_trimmed_file_keeps_its_sound(output):
    make_video("whole.mp4", H264, frames=30, sound=True)
    ffmpeg("-ss", "1.3", "-i", "whole.mp4", "-c", "copy", "in.mp4")
    assert_notes(enhance("in.mp4", output))
    after = probe(output)
    assert len(after.pictures) == 17 and after.sound_spans == pytest.approx([0, 1.7], abs=0.15)


def test_the_sound_ends_on_the_same_sample():
    enhance(make_video("in.mp4", H264, sound=True), "out.mp4")
    assert probe("out.mp4").streams[1]["duration_ts"] == probe("in.mp4").streams[1]["duration_ts"]


def test_a_container_that_cannot_be_written_becomes_matroska():
    make_video("in.h264", H264)
    enhance("in.h264")
    after = probe("in-enhanced.mkv")
    assert after.times(after.pictures) == pytest.approx(np.arange(10) / 10)
    refuse("cannot write a video as", "in.h264", "out.png")


def test_a_fixed_rate_is_filled_with_repeats():
    make_video("in.mkv", H264, "-vf select='not(between(n,5,7))'")
    assert_notes(enhance("in.mkv", "out.y4m"), "Repeating frames")
    frames, = shown(["out.y4m"], 96, 64)
    assert [np.array_equal(frame, frames[4]) for frame in frames] == [n in range(4, 8) for n in range(10)]


def test_a_still_scene_in_theora_keeps_its_length():
    ffmpeg(*"-f lavfi -i color=gray:96x64:10:2 in.mkv".split())
    enhance("in.mkv", "out.ogv")
    assert float(probe("out.ogv").format["duration"]) == pytest.approx(2)


def test_a_picture_that_starts_after_the_sound_still_does():
    make_video("in.mkv", H264, "-vf setpts=PTS+5 -c:a pcm_s16le", sound=True)
    for output in ("out.mov", "out.avi"):
        enhance("in.mkv", output)
        assert probe(output).sound_spans == pytest.approx([-0.5, 1])


def test_joined_recordings_play_on():
    first = make_video("a.ts", H264, "-c:a mp2", sound=True).read_bytes()
    second = make_video("b.ts", H264, "-c:a mp2", sound=True, size=(48, 32)).read_bytes()
    Path("in.ts").write_bytes(first + second)
    said = "\n".join(notes(enhance("in.ts", "out.ts")))
    assert "Closing up a jump" in said and "parts in 48x32" in said
    after = probe("out.ts")
    assert after.times(after.pictures) == pytest.approx(np.arange(20) / 10, abs=0.05)
    assert after.sound_spans == pytest.approx([0, 2], abs=0.1)


def test_a_broadcast_cut_at_any_byte_says_what_is_lost():
    data = make_video("whole.ts", H264, "-g 5 -bf 0", frames=20).read_bytes()
    Path("in.ts").write_bytes(data[len(data) // 8 : -1000])
    assert "decode to no picture" in enhance("in.ts", "out.ts").stderr
    assert len(probe("out.ts").pictures) == len(probe("in.ts").pictures) >= 14


def test_preview_is_five_seconds_split_down_the_middle():
    make_video("in.mkv", "-c:v ffv1 -pix_fmt bgr0 -c:a flac", frames=120, sound=True)
    assert_notes(enhance("--preview", "in.mkv"))
    assert probe("in-preview.mkv").sound_spans == pytest.approx([0, 5], abs=0.1)
    before, after = shown(["in.mkv", "in-preview.mkv"], 96, 64)
    before = before[:50]
    assert np.array_equal(after[:, :, :48], before[:, :, :48])
    assert_cleaner(after[-1, :, 50:], before[-1, :, 50:], scene(96, 64)[:, 50:])


def test_progress_shows_the_time_left():
    lines = enhance(make_video("in.mp4", H264)).stderr.splitlines()
    assert (lines[0], lines[-1]) == ("  0%", "100%") and len(lines) == 11
    assert all(re.fullmatch(r" \d0%, 0:0\d:\d\d left", line) for line in lines[1:-1])


def test_truncated():
    recipes = {"in.mp4": H264, "fast.mp4": H264 + " -movflags +faststart", "in.mkv": H264,
               "in.webm": VP9, "in.avi": "-c:v mjpeg", "in.flv": H264, "in.y4m": ""}
    make_videos(recipes, frames=21)
    refuse_each("truncated", [cut for name in recipes for cut in cut_short(name, (0.67, 0.95))])


@pytest.mark.parametrize("name", ["in.mp4", "in.mkv"])
def test_damaged(name):
    data = bytearray(make_video(name, H264).read_bytes())
    data[len(data) // 3 : len(data) // 2] = bytes(len(data) // 2 - len(data) // 3)
    Path(name).write_bytes(data)
    refuse("damaged", name)


def test_sound_alone():
    ffmpeg("-f", "lavfi", "-i", "sine=duration=0.2", "in.mp4")
    refuse("has no video", "in.mp4")


def with_fault(name):
    return os.environ | {
        "LD_PRELOAD": os.environ["GS_FAULTS"], "GS_FAULT": name,
        "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}


@pytest.mark.parametrize("fault, cause", [
    ("last-frame", "has 9 frames instead of 10"), ("late-frames", "has frame 5 at 1.000 s"),
    ("end-of-sound", "packets instead of"), ("late-sound", "starts at 0.50 s"),
    ("matrix", "smpte240m instead of bt709"), ("range", "wrong range"), ("no-encoders", "no encoder"),
    ("crash", "cannot enhance in.mkv"),
])
def test_a_wrong_output_is_not_kept(fault, cause):
    make_video("in.mkv", VP9, "-colorspace bt709 -c:a pcm_s16le", sound=True)
    refuse(cause, "in.mkv", env=with_fault(fault))


def test_without_x264_another_codec_is_used():
    make_video("in.mp4", H264, sound=True)
    assert_notes(enhance("in.mp4", "out.mp4", env=with_fault("no-x264")), "(h264) to hevc")
    assert_same_video(probe("out.mp4"), probe("in.mp4"), codec="hevc")


@pytest.mark.parametrize("transfer", ["bt709", "arib-std-b67"])
def test_brighten_leaves_only_hdr_alone(transfer):
    make_video("in.mkv", f"-c:v ffv1 -vf lutyuv=y=val/8+14 -color_trc {transfer} "
               f"-vf setparams=color_trc={transfer}", frames=3)
    enhance("in.mkv", "plain.mkv")
    enhance("-s", "brighten=1", "in.mkv", "asked.mkv")
    assert np.array_equal(*shown(["plain.mkv", "asked.mkv"], 96, 64)) == (transfer != "bt709")

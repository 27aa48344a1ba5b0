# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer on videos."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import EXAMPLES, assert_cleaner, enhance, ffmpeg, make_video, refuse, run, scene

H264 = ["-c:v", "libx264", "-crf", "8"]
VP9 = ["-c:v", "libvpx-vp9", "-lossless", "1", "-deadline", "realtime"]


def probe(path):
    result = run("ffprobe", "-v", "error", "-of", "json", "-show_streams", "-show_format", path)
    return json.loads(result.stdout)


def frames(path, width, height):
    """As a player shows them, so turned if the file says so."""
    data = ffmpeg("-i", path, "-vsync", "passthrough", "-f", "rawvideo", "-pix_fmt", "rgb24", "-")
    return np.frombuffer(data, np.uint8).reshape(-1, height, width, 3)


def assert_enhanced(after, before, clean):
    height, width, _ = clean.shape
    originals = frames(before, width, height)
    assert_cleaner(frames(after, width, height), originals, np.broadcast_to(clean, originals.shape))


def sound(path):
    return ffmpeg("-i", path, "-vn", "-c:a", "copy", "-f", "data", "-map", "0:a", "-")


@pytest.mark.parametrize("name, codecs", [
    ("in.mp4", H264 + ["-c:a", "aac"]),
    ("in.mov", ["-c:v", "libx265", "-x265-params", "crf=5:log-level=none", "-c:a", "pcm_s16le"]),
    ("in.mkv", ["-c:v", "ffv1", "-c:a", "ac3"]),
    ("in.webm", VP9 + ["-c:a", "libopus"]),
    ("in.avi", ["-c:v", "mjpeg", "-pix_fmt", "yuvj420p", "-q:v", "1", "-c:a", "libmp3lame"]),
    ("in.ts", H264 + ["-c:a", "mp2"]),
])
def test_same_kind_out_with_the_sound_untouched(name, codecs):
    make_video(name, *codecs, sound=True)
    output = "out" + Path(name).suffix
    assert "100%" in enhance(name, output).stderr
    before, after = probe(name), probe(output)
    assert after["format"]["format_name"] == before["format"]["format_name"]
    assert ({s["codec_name"] for s in after["streams"]} ==
            {s["codec_name"] for s in before["streams"]})
    assert float(after["format"]["duration"]) == pytest.approx(1, abs=0.15)
    assert sound(output) in sound(name) and len(sound(output)) > 0.95 * len(sound(name))
    assert_enhanced(output, name, scene(96, 64))


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_phone_video_comes_out_upright(degrees):
    make_video("flat.mp4", *H264, sound=True)
    ffmpeg("-i", "flat.mp4", "-c", "copy", "-metadata:s:v", f"rotate={degrees}", "in.mp4")
    if "side_data_list" not in probe("in.mp4")["streams"][0]:  # FFmpeg 7 has another way
        ffmpeg("-y", "-display_rotation", str(degrees), "-i", "flat.mp4", "-c", "copy", "in.mp4")
    enhance("in.mp4", "out.mp4")
    assert_enhanced("out.mp4", "in.mp4", np.rot90(scene(96, 64), degrees // 90))


@pytest.mark.parametrize("name, codec, output", [
    ("in.webm", VP9, "out.webm"),
    ("in.mp4", H264 + ["-pix_fmt", "yuv444p"], "out.mp4"),
    ("in.avi", ["-c:v", "huffyuv", "-pix_fmt", "rgb24"], "out.mp4"),
])
def test_odd_size(name, codec, output):
    make_video(name, *codec, size=(97, 63))
    enhance(name, output)
    assert_enhanced(output, name, scene(97, 63))


def test_ten_bits_and_colour_tags_are_kept():
    make_video("in.mkv", *H264, "-pix_fmt", "yuv420p10le", "-colorspace", "bt709",
               "-color_primaries", "bt709", "-color_trc", "bt709", "-color_range", "tv")
    enhance("in.mkv", "out.mkv")
    video = probe("out.mkv")["streams"][0]
    assert (video["pix_fmt"], video["color_space"]) == ("yuv420p10le", "bt709")


def test_full_range_is_kept():
    make_video("in.mp4", *H264, "-pix_fmt", "yuvj420p")
    enhance("in.mp4", "out.mp4")
    assert probe("out.mp4")["streams"][0]["color_range"] == "pc"
    assert_enhanced("out.mp4", "in.mp4", scene(96, 64))


def test_a_trimmed_file_does_not_lose_sound_unnoticed():
    make_video("whole.mp4", *H264, frames=30, sound=True)
    ffmpeg("-ss", "1.3", "-i", "whole.mp4", "-c", "copy", "in.mp4")
    result = run(EXAMPLES / "graphsharpen-enhance", "in.mp4", "out.mp4")
    if result.returncode == 0:  # with a GStreamer that reads it whole
        assert float(probe("out.mp4")["streams"][1]["duration"]) == pytest.approx(1.7, abs=0.1)
    else:
        assert "was trimmed" in result.stderr and not Path("out.mp4").exists()


def test_a_container_that_cannot_be_written_becomes_matroska():
    make_video("in.mpg", "-c:v", "mpeg2video", "-r", "25")
    enhance("in.mpg")
    assert "matroska" in probe("in-enhanced.mkv")["format"]["format_name"]


def test_every_sound_track_and_subtitles_are_kept():
    make_video("one.mkv", *H264, "-c:a", "aac", sound=True)
    Path("text.srt").write_text("1\n00:00:00,200 --> 00:00:00,600\nHello\n")
    ffmpeg("-i", "one.mkv", "-i", "text.srt", *"-map 0 -map 0:a -map 1 -c copy -c:s ass in.mkv".split())
    enhance("in.mkv", "out.mkv")
    kinds = sorted(stream["codec_type"] for stream in probe("out.mkv")["streams"])
    assert kinds == ["audio", "audio", "subtitle", "video"]
    assert b"Hello" in ffmpeg("-i", "out.mkv", "-f", "srt", "-")


def test_a_stream_that_is_left_out_is_named():
    make_video("one.mkv", *H264)
    Path("text.srt").write_text("1\n00:00:00,200 --> 00:00:00,600\nHello\n")
    ffmpeg("-i", "one.mkv", "-i", "text.srt", *"-c copy -c:s ass in.mkv".split())
    assert "Leaving out" in enhance("in.mkv", "out.avi").stderr


def test_the_outputs_name_chooses_the_container():
    make_video("in.ts", *H264, "-c:a", "aac", sound=True)
    enhance("in.ts", "out.mp4")
    assert [s["codec_name"] for s in probe("out.mp4")["streams"]] == ["h264", "aac"]
    refuse("cannot hold the sound", "in.ts", "out.webm")
    refuse("cannot write a video as", "in.ts", "out.png")


@pytest.mark.parametrize("name, options", [
    ("in.mp4", H264), ("in.mp4", H264 + ["-movflags", "+faststart"]), ("in.mkv", H264),
    ("in.webm", VP9), ("in.avi", ["-c:v", "mjpeg"]),
])
def test_truncated(name, options):
    data = make_video(name, *options, frames=20).read_bytes()
    Path(name).write_bytes(data[: len(data) * 2 // 3])
    refuse("truncated", name)


def test_damaged():
    data = bytearray(make_video("in.mp4", *H264).read_bytes())
    data[len(data) // 3 : len(data) // 2] = bytes(len(data) // 2 - len(data) // 3)
    Path("in.mp4").write_bytes(data)
    refuse("damaged", "in.mp4")


def test_sound_alone():
    ffmpeg("-f", "lavfi", "-i", "sine=duration=0.2", "in.mp4")
    refuse("has no video", "in.mp4")

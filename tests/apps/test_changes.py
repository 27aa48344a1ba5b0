# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer on videos whose size, shape, format or interlacing changes in mid-file."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from conftest import FILTER_OFF, H264, enhance, ffmpeg, make_videos, notes, scene, shown, tagged
from probe import probe

PARTS = {
    "small": "-s 32x24", "large": "-s 128x96", "upright": "-s 96x128",
    "wide": "-s 128x96 -vf setsar=3/2", "deep": "-s 128x96 -pix_fmt yuv444p10le",
    "fields": "-s 128x96 -vf setfield=tff -flags +ildct+ilme",
    "full": "-s 128x96 -pix_fmt yuvj420p", "full-upright": "-s 96x128 -pix_fmt yuvj420p",
    "sdr": "-s 128x96 " + tagged("bt709", "bt709", "bt709"),
    "hlg": "-s 128x96 " + tagged("bt2020nc", "bt2020", "arib-std-b67"),
}


@pytest.fixture(scope="module")
def join(tmp_path_factory):
    """Makes one recording of parts that have six frames each."""
    folder = tmp_path_factory.mktemp("parts")
    square = "-vf scale=%s,setsar=1 "
    make_videos({folder / f"{name}.h264": f"{H264} -bf 0 " + square % options.split()[1] + options
                 for name, options in PARTS.items()}, size=(128, 96), frames=6)

    def join(parts, name="in.ts"):
        Path("in.h264").write_bytes(b"".join((folder / f"{part}.h264").read_bytes() for part in parts))
        ffmpeg("-probesize", "32", "-r", "10", "-i", "in.h264", "-c", "copy", name)  # sees one part
        return name

    return join


def assert_shows_scene(frame, width, height):
    """In the middle, at this size, and with black around it."""
    expected = np.zeros(frame.shape)
    top, left = (frame.shape[0] - height) // 2, (frame.shape[1] - width) // 2
    expected[top : top + height, left : left + width] = scene(width, height)
    assert np.abs(frame - expected).mean() < 6
    assert (expected.min() > 0) or np.median(frame[expected == 0]) <= 2


@pytest.mark.parametrize("parts, name, size, aspect, boxes", [
    (["small", "large"], "in.ts", (128, 96), 1, [(128, 96), (128, 96)]),
    (["large", "small"], "in.mkv", (128, 96), 1, [(128, 96), (128, 96)]),
    (["large", "upright"], "in.mkv", (128, 128), 1, [(128, 96), (96, 128)]),
    (["full", "full-upright"], "in.ts", (128, 128), 1, [(128, 96), (96, 128)]),
    (["large", "wide"], "in.mkv", (192, 96), 1, [(128, 96), (192, 96)]),
    (["wide", "large"], "in.ts", (192, 96), 1, [(192, 96), (128, 96)]),
    (["wide", "small"], "in.ts", (128, 96), 1.5, [(128, 96), (86, 96)]),
])
def test_no_part_is_shrunk_or_stretched(join, parts, name, size, aspect, boxes):
    assert "with their shape kept" in enhance(*FILTER_OFF, join(parts, name), "out.mp4").stderr
    looks = [(p["width"], p["height"], Fraction(p["sample_aspect_ratio"].replace(":", "/")))
             for p in probe("out.mp4").pictures]
    assert looks == [(*size, aspect)] * 12
    frames, = shown(["out.mp4"], *size)
    for frame, box in zip(frames[[5, 11]], boxes):
        assert_shows_scene(frame, *box)


def test_the_large_part_keeps_every_pixel(join):
    enhance(*FILTER_OFF, "--codec", "ffv1", join(["small", "deep"]), "out.mkv")
    after = ffmpeg(*"-i out.mkv -f rawvideo -".split())
    assert after[len(after) // 2 :] == ffmpeg("-i", join(["deep"], "deep.ts"), "-f", "rawvideo", "-")


def test_a_growing_recording_that_is_turned(join):
    ffmpeg("-i", join(["small", "wide"]), "-c", "copy", "-bsf:v",
           "h264_metadata=display_orientation=insert:rotate=90", "turned.ts")
    enhance("turned.ts", "out.mkv")
    look = probe("out.mkv").look
    assert (look["width"], look["height"], look["sample_aspect_ratio"]) == (96, 128, "2:3")


@pytest.mark.parametrize("parts", [["large", "fields"], ["fields", "large"]])
def test_interlacing_that_comes_or_goes(join, parts):
    def marks(name):
        return [picture["interlaced_frame"] for picture in probe(name).pictures]

    assert notes(enhance("--codec", "ffv1", join(parts), "out.mkv")) == []
    assert marks("out.mkv") == marks("in.ts") == [part == "fields" for part in parts for _ in range(6)]
    assert "changes of interlacing" in enhance("in.ts", "out.ts").stderr
    assert marks("out.ts") == [1] * 12
    assert "interlac" in enhance("--codec", "vp9", "in.ts", "out.mp4").stderr


def test_colour_tags_that_change_are_named(join):
    assert "colour tags of the parts in bt2020" in enhance(join(["sdr", "hlg"]), "out.ts").stderr

# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer on all that a video holds beside its pictures."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import H264, SOURCES, assert_cleaner, assert_notes, enhance, ffmpeg, make_video, notes, scene
from probe import assert_same_video, probe, tags

METADATA = """;FFMETADATA1
title=My film
comment=Ünïcode, "quoted"
creation_time=2021-03-04T05:06:07.000000Z
location=+48.8577+002.2950/
[CHAPTER]
TIMEBASE=1/10
START=0
END=4
title=First part
[CHAPTER]
TIMEBASE=1/10
START=4
END=10
title=Second part
"""


@pytest.fixture
def parts():
    """Arguments for FFmpeg: a video, two sounds, subtitles, tags and chapters."""
    make_video("plain.mkv", H264, "-c:a aac", sound=True)
    Path("text.srt").write_text("1\n00:00:00,200 --> 00:00:00,600\nHello\n\n"
                                "2\n00:00:00,700 --> 00:00:00,900\n<i>again</i>\n")
    Path("tags.txt").write_text(METADATA, encoding="utf-8")
    Path("font.ttf").write_bytes(bytes(range(256)))
    shutil.copy(SOURCES / "sample.png", "cover.png")
    return ("-i plain.mkv -i text.srt -i tags.txt -i cover.png -map 0 -map 0:a -map 1 -map_metadata 2 "
            "-map_chapters 2 -c copy -metadata:s:a:0 language=fra -metadata:s:a:1 language=deu "
            "-disposition:a:0 0 -disposition:a:1 default ").split()


def film(parts, suffix):
    extras = {
        ".mkv": "-disposition:s forced -metadata:s:a:1 title=Commentary -metadata MODEL=Pinhole "
                "-attach font.ttf -metadata:s:t:0 mimetype=font/ttf "
                "-attach cover.png -metadata:s:t:1 mimetype=image/png",
        ".mp4": "-c:s mov_text -map 3 -disposition:v:1 attached_pic",
        ".mov": "-c:s mov_text -metadata make=Nobody -metadata model=Pinhole -timecode 01:02:03:04",
    }
    ffmpeg(*parts, *extras[suffix].split(), "in" + suffix)
    return "in" + suffix


def copied(path, stream):
    return ffmpeg("-i", path, "-map", stream, "-c", "copy", "-f", "data", "-")


def text(path):
    return ffmpeg("-i", path, "-map", "0:s", "-f", "srt", "-")


def chapters(video):
    return [(round(float(c["start_time"]), 1), c["tags"]["title"]) for c in video.chapters]


def describe(stream):
    attached = stream.get("extradata_hash") if stream["codec_type"] == "attachment" else None
    return stream.get("codec_name"), stream["disposition"], tags(stream), attached


@pytest.mark.parametrize("suffix", [".mkv", ".mp4", ".mov"])
def test_the_same_container_keeps_everything(parts, suffix):
    name, output = film(parts, suffix), "out" + suffix
    assert_notes(enhance(name, output))
    before, after = probe(name), probe(output)
    assert_same_video(after, before)
    assert tags(after.format) == tags(before.format) and tags(after.format)["title"] == "My film"
    assert chapters(after) == [(0, "First part"), (0.4, "Second part")]
    assert list(map(describe, after.streams)) == list(map(describe, before.streams))
    assert text(output) == text(name)
    assert copied(output, "0:a:1") == copied(name, "0:a:1")
    assert suffix == ".mov" or copied(output, "0:v:1") == Path("cover.png").read_bytes()


@pytest.mark.parametrize("suffix, output, codecs, says", [
    (".mp4", "out.mkv", "h264 aac aac ass png", ["to ass"]),
    (".mkv", "out.mp4", "h264 aac aac mov_text bin_data png",
     ["to mov_text", "attachment 4 (font.ttf)", "MODEL=Pinhole", "title=Commentary"]),
    (".mkv", "out.webm", "vp9 opus opus webvtt",
     ["to vp9", "1 (aac) to opus", "2 (aac) to opus", "to webvtt", "font.ttf", "cover.png"]),
])
def test_another_container_keeps_what_it_can(parts, suffix, output, codecs, says):
    result = enhance(film(parts, suffix), output)
    after = probe(output)
    assert after.codecs == codecs.split()
    assert_notes(result, *says)
    assert [title for _, title in chapters(after)] == ["First part", "Second part"]
    assert tags(after.format)["creation_time"] == "2021-03-04T05:06:07.000000Z"
    assert [tags(s)["language"] for s in after.of_kind("audio")] == ["fra", "deu"]
    assert b"Hello" in text(output) and b"<i>again</i>" in text(output)


@pytest.mark.parametrize("output, lost", [
    ("out.avi", ["subtitle stream 3", "the chapters", "language=deu", "LOCATION=", "font.ttf"]),
    ("out.flv", ["subtitle stream 3", "the chapters", "sound stream 2"]),
    ("out.ts", ["subtitle stream 3", "the chapters", "cover.png", "creation_time="]),
])
def test_what_is_left_out_is_named(parts, output, lost):
    lines = notes(enhance(film(parts, ".mkv"), output))
    for what in lost:
        assert any("Leaving out" in line and what in line for line in lines), (what, lines)


@pytest.mark.parametrize("name", ["in.mov", "in.mp4"])
def test_a_phones_own_tags_are_kept(name):
    make_video(name, H264, "-movflags use_metadata_tags -metadata com.apple.quicktime.model=Pinhole",
               "-metadata com.apple.quicktime.location.ISO6709=+48.8577+002.2950+035.000/",
               "-metadata creation_time=2021-03-04T05:06:07.000000Z")
    assert_notes(enhance(name, "out-" + name))
    assert tags(probe("out-" + name).format) == tags(probe(name).format)


def test_each_video_stream_is_enhanced():
    make_video("one.mkv", H264)
    make_video("two.mkv", "-c:v ffv1", size=(48, 32))
    ffmpeg(*"-i one.mkv -i two.mkv -map 0 -map 1 -c copy in.mkv".split())
    assert_notes(enhance("in.mkv", "out.mkv"))
    assert probe("out.mkv").codecs == ["h264", "ffv1"]
    before, after = (ffmpeg("-i", name, *"-map 0:1 -f rawvideo -pix_fmt rgb24 -".split())
                     for name in ("in.mkv", "out.mkv"))
    before, after = (np.frombuffer(data, np.uint8).reshape(10, 32, 48, 3) for data in (before, after))
    assert_cleaner(after, before, np.broadcast_to(scene(48, 32), before.shape))

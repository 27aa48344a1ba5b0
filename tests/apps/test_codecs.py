# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer over a table of containers, codecs and tags: ffprobe finds in the output what it
finds in the input, but for the changes that the row states and that the enhancer announces."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import (APPS, FILTER_OFF, H264, H265, VP9, assert_notes, enhance, ffmpeg, make_video,
                      make_videos, run, shown, tagged)
from probe import assert_same_video, probe

BT709 = tagged("bt709", "bt709", "bt709")
PQ, HLG = ("-pix_fmt yuv420p10le -color_range tv " + tagged("bt2020nc", "bt2020", transfer)
           for transfer in ("smpte2084", "arib-std-b67"))
FULL = "-pix_fmt yuvj420p -color_range pc"
MJPEG = "-c:v mjpeg -q:v 1"
GAPS = "-vf select='not(between(n,2,4)+eq(n,7))'"
FIELDS = "-vf setfield=tff -flags +ildct+ilme"
TO_H264 = "to h264"


def row(source, options, output=None, says=(), **changes):
    return SimpleNamespace(source=source, options=options, output=output or source, says=says,
                           changes=changes)


TABLE = [
    row("mp4", f"{H264} -c:a aac"),
    row("mp4", f"{H264} {FULL} {BT709} -c:a eac3"),
    row("mp4", f"{H264} {FULL} -c:a libmp3lame -vf setsar=4/3"),
    row("mp4", f"{H264} {GAPS} -c:a aac"),
    row("mp4", f"{H264} -c:a aac -movflags frag_keyframe+empty_moov"),
    row("mp4", f"{VP9} -c:a libopus"),
    row("mp4", f"{H265} {HLG} -c:a ac3"),
    row("mp4", "-c:v libaom-av1 -cpu-used 8 -usage realtime -crf 4 -an"),
    row("mov", f"{H265} -c:a pcm_s16le"),
    row("mov", f"-c:v prores_ks -profile:v 3 -pix_fmt yuv422p10le {BT709} -c:a pcm_s24le"),
    row("mov", "-c:v prores_ks -profile:v 4 -pix_fmt yuva444p10le -an",
        says=["to yuva444p10le, to suit the filter", "to yuva444p10le, to suit the output"]),
    row("mov", "-c:v qtrle -pix_fmt argb -an"),
    row("mov", "-c:v v210 -pix_fmt yuv422p10le -an"),
    row("3gp", f"{H264} -c:a aac -ar 8000"),
    row("mkv", "-c:v ffv1 -c:a ac3"),
    row("mkv", "-c:v ffv1 -pix_fmt gray -c:a flac"),
    row("mkv", "-c:v ffv1 -pix_fmt yuv440p -an"),
    row("mkv", "-c:v ffv1 -pix_fmt yuv444p16le -an"),
    row("mkv", "-c:v ffv1 -pix_fmt gbrp10le -an"),
    row("mkv", f"{H265} -pix_fmt yuv420p12le -an"),
    row("mkv", f"{H264} -pix_fmt yuv420p10le {BT709} -color_range tv {GAPS} -c:a libvorbis"),
    row("mkv", "-c:v libx264rgb -crf 8 -pix_fmt rgb24 -an"),
    row("webm", "-crf 4 -c:a libopus"),
    row("webm", f"{VP9} {PQ} -an"),
    row("webm", "-c:v libvpx -crf 4 -b:v 9M -c:a libvorbis"),
    row("avi", f"{MJPEG} -pix_fmt yuvj422p -c:a adpcm_ms"),
    row("avi", f"{MJPEG} -pix_fmt yuvj420p {GAPS} -c:a libmp3lame"),
    row("avi", "-c:v rawvideo -pix_fmt bgr24 -c:a adpcm_ima_wav"),
    row("avi", "-c:v rawvideo -pix_fmt yuyv422 -c:a pcm_u8"),
    row("avi", "-c:v huffyuv -pix_fmt yuv422p -an"),
    row("avi", "-c:v mpeg4 -q:v 1 -bf 2 -an", says=[TO_H264], codec="h264"),
    row("avi", "-c:v libxvid -q:v 1 -bf 2 -an", says=[TO_H264], codec="h264"),
    row("ts", f"{H264} -c:a mp2"),
    row("ts", f"{H264} {FIELDS} -c:a ac3"),
    row("flv", f"{H264} -c:a aac"),
    row("ogv", "-c:v libtheora -q:v 10 -c:a libvorbis"),
    row("y4m", "-an"),
    row("y4m", "-pix_fmt yuv420p10le -strict -1 -an"),
    # Into another container.
    row("mp4", f"{H264} {BT709} -c:a aac", "mkv"),
    row("mp4", f"{H264} {FULL} -c:a aac", "ts"),
    row("mp4", f"{H264} {GAPS} -c:a aac", "avi"),
    row("mp4", f"{H264} {FULL} {BT709} -c:a aac -ac 6", "webm", ["to vp9", "to opus"], codec="vp9"),
    row("mp4", f"{H264} -c:a aac", "ogv", ["to theora", "to vorbis"], codec="theora"),
    row("mp4", f"{H264} {tagged('smpte170m', 'bt709', 'bt709')} -c:a aac", "y4m",
        ["sound stream 1", "matrix", "primaries", "transfer"], codec="rawvideo",
        color_space="unknown", color_primaries="unknown", color_transfer="unknown"),
    row("mkv", f"{H265} {PQ} -c:a aac", "mp4"),
    row("mkv", f"{H264} -c:a libvorbis", "mov", ["to aac"]),
    row("webm", f"{VP9} -c:a libopus", "flv", [TO_H264, "to aac"], codec="h264"),
    row("ts", f"{H264} -c:a aac", "mp4"),
    row("avi", f"{MJPEG} -pix_fmt yuvj422p -c:a adpcm_ms", "mp4",
        [TO_H264, "to aac", "yuv422p to yuv420p"], codec="h264", pix_fmt="yuv420p"),
    row("avi", "-c:v rawvideo -pix_fmt bgr24 -c:a pcm_s16le", "mkv", ["to ffv1"], codec="ffv1",
        pix_fmt="bgr0"),
    row("mov", "-c:v rawvideo -pix_fmt rgb24 -an", "avi", pix_fmt="bgr24"),
    row("y4m", "-an", "mkv"),
    row("mpg", "-c:v mpeg2video -q:v 1 -vf fps=25 -c:a mp2", "mkv", [TO_H264], codec="h264"),
    row("wmv", "-c:v wmv2 -q:v 1 -c:a wmav2", "mkv", [TO_H264], codec="h264"),
]


def grain(frames):
    return np.abs(np.diff(frames.astype(int)[..., 1], axis=2)).mean()


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Gives each row its files, what the enhancer said, and the frames of the files."""
    folder = tmp_path_factory.mktemp("table")
    for number, case in enumerate(TABLE):
        case.files = [folder / f"{number}.{case.source}", folder / f"{number}-out.{case.output}"]
    make_videos({case.files[0]: case.options for case in TABLE}, sound=True)
    for case in TABLE:
        case.result = run(APPS / "graphsharpen-enhance", *case.files)
    files = [file for case in TABLE for file in case.files if file.exists()]
    return dict(zip(files, shown(files, 96, 64)))


@pytest.mark.parametrize("case", TABLE, ids=lambda case: f"{case.source} {case.options} {case.output}")
def test_nothing_is_lost_unsaid(table, case):
    assert case.result.returncode == 0, case.result.stderr
    before, after = map(probe, case.files)
    if case.output == "y4m":
        before.streams = before.of_kind("video")
    assert_same_video(after, before, **case.changes)
    assert_notes(case.result, *case.says)
    if case.source == case.output:
        assert after.format["format_name"] == before.format["format_name"]
        assert after.codecs[1:] == before.codecs[1:]
        assert float(after.format["duration"]) == pytest.approx(float(before.format["duration"]), abs=0.11)

    old, new = (table[file] for file in case.files)
    assert grain(new) < 0.8 * grain(old)
    for flat in (np.s_[:, 2:18, 2:44], np.s_[:, 26:62, 52:94]):  # any change of levels shows here
        assert new[flat].mean((0, 1, 2)) == pytest.approx(old[flat].mean((0, 1, 2)), abs=2)


def test_with_the_filter_off_a_lossless_video_is_unchanged():
    formats = "yuv420p yuv411p yuv422p10le yuv444p12le yuva420p gray16le bgra gbrp16le".split()
    recipes = {f"{pixels}.mkv": f"-c:v ffv1 -pix_fmt {pixels}" for pixels in formats}
    make_videos(recipes, size=(97, 62), frames=2)
    assert_notes(enhance(*FILTER_OFF, *recipes, "out"))

    def checksums(pattern):
        inputs = [word for pixels in formats for word in ("-i", pattern % pixels)]
        maps = [word for i in range(len(formats)) for word in ("-map", str(i))]
        return ffmpeg(*inputs, *maps, "-f", "streamhash", "-").splitlines()

    assert checksums("out/%s-enhanced.mkv") == checksums("%s.mkv")


def test_ntsc_dv_becomes_h264_that_players_take():
    make_video("in.dv", "-pix_fmt yuv411p -ac 2 -vf setfield=bff,setdar=4/3,fps=30000/1001",
               size=(720, 480), frames=3, rate=30, sound=True)
    result = enhance("in.dv", "out.mp4")
    assert_same_video(probe("out.mp4"), probe("in.dv"), codec="h264", pix_fmt="yuv420p")
    assert_notes(result, TO_H264, "yuv411p to yuv420p", "to aac")


@pytest.mark.parametrize("name, output", [("in.mp4", "out.mp4"), ("in.mkv", "out.webm")])
def test_hdr10_keeps_its_display_and_light_levels(name, output):
    make_video(name, H265 + ":master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)"
               "L(10000000,50):max-cll=1000,400", PQ)
    enhance(name, output)
    before, after = probe(name).side_data, probe(output).side_data
    for kind in ("Mastering display metadata", "Content light level metadata"):
        for key, value in before[kind].items():
            if key != "side_data_type":
                found = float(Fraction(after[kind][key]))
                assert found == pytest.approx(float(Fraction(value)), 1e-4), key


def test_transparency_is_kept_or_named():
    make_video("in.webm", VP9, "-vf format=yuva420p,lutyuv=a=100 -pix_fmt yuva420p", frames=3)
    assert_notes(enhance("in.webm", "out.webm"))
    alpha = ffmpeg(*"-c:v libvpx-vp9 -i out.webm -vf alphaextract -f rawvideo -".split())
    assert np.frombuffer(alpha, np.uint8) == pytest.approx(100, abs=2)
    assert_notes(enhance("in.webm", "out.mov"), TO_H264, "leaves out the transparency")

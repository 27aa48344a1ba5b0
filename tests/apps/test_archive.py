# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer on an archive: whole folders, a chosen codec, a preview of any part, private files."""

import os
from pathlib import Path

import numpy as np
import pytest
from conftest import (APPS, FILTER_OFF, H264, assert_enhanced, assert_notes, enhance, ffmpeg, make_video,
                      make_videos, noisy, refuse, run, scene, shown, to_bytes)
from PIL import Image
from probe import assert_same_video, probe


def still(path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(to_bytes(noisy(scene(96, 64)))).save(path)
    return Path(path)


def tree(folder):
    return {str(path.relative_to(folder)): path.stat().st_ino
            for path in Path(folder).rglob("*") if path.is_file()}


def test_a_folder_is_mirrored_and_a_second_run_does_what_is_missing():
    still("in/a.png"), still("in/2001/may/a.png"), still("in/.cache/a.png")
    still("in/scan.pdf"), still("in/icon.ico")
    make_videos({"in/2001/b.mp4": H264, "in/2001/b.mpg": "-vf fps=25", "in/c.m4a": "-vn"},
                frames=3, sound=True)
    Path("in/notes.txt").write_text("These are words, and many of them, but no picture.\n")
    Path("in/Thumbs.db").write_bytes(b"\xff\x01" * 99)
    Path("in/empty").touch()
    os.mkfifo("in/pipe")
    os.symlink(".", "in/loop")
    said = enhance("in/", "out/").stderr
    first = tree("out")
    assert set(first) == {"a.png", "2001/may/a.png", "2001/b.mp4", "2001/b.mpg.mkv"}
    for name in "notes.txt Thumbs.db c.m4a empty pipe loop .cache scan.pdf icon.ico".split():
        assert f"skipping in/{name}, " in said
    assert "4 enhanced, 9 skipped, 0 failed" in said
    assert_enhanced("out/2001/may/a.png", "in/a.png", scene(96, 64))

    os.rename("out/a.png", "aside.png")
    again = enhance("in", "out")
    assert again.stdout == "Wrote out/a.png\n" and "in/2001/b.mpg, which is done" in again.stderr
    assert {name for name, inode in tree("out").items() if inode != first[name]} == {"a.png"}


def test_whole_stills_of_kinds_that_it_cannot_take_are_no_error_in_a_folder():
    frame = still("in/a.jpg").read_bytes()
    Path("in/frames.mjpeg").write_bytes(frame * 3)
    Image.new("F", (8, 8)).save("in/float.tif")
    Image.new("L", (16385, 1)).save("in/panorama.png")
    assert "1 enhanced, 3 skipped, 0 failed" in enhance("in", "out").stderr
    assert os.listdir("out") == ["a.jpg"]


def test_a_damaged_file_in_a_folder_is_an_error_but_stops_nothing():
    whole = still("in/b.png").read_bytes()
    Path("in/a.png").write_bytes(whole[:999])
    Path("in/a.mp4").write_bytes(bytes(999))
    result = run(APPS / "graphsharpen-enhance", "in", "out")
    assert result.returncode == 1 and "1 enhanced, 0 skipped, 2 failed" in result.stderr
    assert os.listdir("out") == ["b.png"]


def test_a_folder_never_replaces_its_inputs_or_takes_its_results_for_them():
    before = still("in/a.png").read_bytes()
    still("in/in/a.png")
    for output in ("in/", "."):
        result = run(APPS / "graphsharpen-enhance", "--force", "in", output)
        assert result.returncode == 1 and "is the input folder" in result.stderr
    assert Path("in/a.png").read_bytes() == before
    for _ in range(2):
        assert "Wrote in/out/a.png" in enhance("--force", "in", "in/out").stdout
    assert set(tree("in/out")) == {"a.png", "in/a.png"}


def test_a_folders_preview_does_not_pass_for_its_result():
    still("in/a.png")
    enhance("--preview", "in", "out")
    enhance("in", "out")
    assert set(tree("out")) == {"a-preview.png", "a.png"}


def test_two_inputs_are_not_taken_for_an_input_and_its_output():
    still("a.jpg"), still("b.jpg")
    refuse("the enhanced a.jpg would replace it", "a.jpg", "b.jpg")
    refuse("a.jpg b.jpg enhanced/", "a.jpg", "b.jpg")


@pytest.mark.parametrize("mode, umask, expected", [
    (0o600, 0o022, 0o600), (0o640, 0o022, 0o640), (0o444, 0o022, 0o644), (0o777, 0o027, 0o640)])
def test_an_output_is_no_more_readable_than_its_input(mode, umask, expected):
    still("in/a.png").chmod(mode)
    Path("in").chmod(0o700)
    enhance("in", "out", umask=umask)
    assert (os.stat("out").st_mode & 0o777, os.stat("out/a.png").st_mode & 0o777) == (0o700, expected)


def test_a_groups_right_to_read_goes_to_no_other_group():
    groups = {1} if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    if not groups:
        pytest.skip("needs a second group")
    still("in.png").chmod(0o640)
    os.chown("in.png", -1, min(groups))
    enhance("in.png", "out.png")
    assert os.stat("out.png").st_gid == min(groups)


def test_dv_into_ffv1_loses_nothing():
    make_video("in.dv", "-pix_fmt yuv411p -ac 2 -vf setfield=bff,setdar=4/3,fps=30000/1001",
               size=(720, 480), frames=3, rate=30, sound=True)
    assert_notes(enhance(*FILTER_OFF, "--codec", "ffv1", "in.dv"))
    assert_same_video(probe("in-enhanced.mkv"), probe("in.dv"), codec="ffv1")
    before, after = (ffmpeg("-i", name, "-f", "rawvideo", "-") for name in ("in.dv", "in-enhanced.mkv"))
    assert after == before


@pytest.mark.parametrize("codec, output, found", [
    ("h264", "in-enhanced.mkv", "h264"), ("h265", "in-enhanced.mkv", "hevc"), ("vp9", "in-enhanced.webm", "vp9"),
    ("av1", "in-enhanced.webm", "av1"), ("prores", "in-enhanced.mkv", "prores")])
def test_each_codec_and_a_container_that_holds_it(codec, output, found):
    make_video("in.webm", "-c:v libvpx -crf 4 -b:v 9M", frames=3)
    assert enhance("--codec", codec, "in.webm").stdout == f"Wrote {output}\n"
    assert probe(output).codecs == [found]


def test_a_wrong_codec_or_start_names_the_cause():
    make_video("in.mp4", H264)
    refuse("one of: h264 h265", "--codec", "best", "in.mp4")
    refuse("MP4 does not hold ffv1", "--codec", "ffv1", "in.mp4", "out.mp4")
    refuse("no video after 3723.5 s", "--start", "1:02:03.5", "in.mp4")
    for time in ("-1", "nan", "1:", ""):
        refuse("a time such as", f"--start={time}", "in.mp4")


def test_a_preview_starts_at_any_frame_with_its_sound():
    """Each frame has noise of its own, by which the unfiltered half tells which it is."""
    coded = H264 + " -g 15"
    recipes = {"in.mp4": coded, "in.mkv": coded + " -c:a flac", "in.ts": coded + " -c:a mp2",
               "in.avi": coded + " -c:a pcm_s16le", "in.h264": coded, "in.y4m": "-an",
               "in.mov": "-c:v mpeg4 -q:v 1 -bf 2 -g 15"}
    make_videos(recipes, size=(48, 32), frames=100, sound=True)
    for name in recipes:
        assert_notes(enhance("--start", "0:04.17", "--codec", "ffv1", name, name + ".mkv"))
    frames = shown([*recipes, *(name + ".mkv" for name in recipes)], 48, 32)
    for name, before, after in zip(recipes, frames, frames[len(recipes) :]):
        assert np.array_equal(after[:, :, :20], before[42:92, :, :20]), name
        assert not np.array_equal(after[:, :, 28:], before[42:92, :, 28:])
    for name, first_packet in (("in.mp4", 4.181), ("in.ts", 4.166), ("in.avi", 4.203)):
        start, length = probe(name + ".mkv").sound_spans
        assert start == pytest.approx(first_packet - 4.2, abs=0.003) and length == pytest.approx(5, abs=0.03)

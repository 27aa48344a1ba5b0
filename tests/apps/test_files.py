# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer's care of files: any name works, nothing is lost, nothing is left half written."""

import os
import re
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import (APPS, SOURCES, assert_notes, enhance, ffmpeg, make_video, refuse, run,
                      snapshot)


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return make_video(tmp_path_factory.mktemp("clip") / "clip.mp4", "-crf", "8")


@pytest.fixture
def still():
    return Path(shutil.copy(SOURCES / "sample.png", "in.png"))


@pytest.mark.parametrize("stem", [
    "two words", "it's \"quoted\"", "a ! fakesink name=x", "видео 動画 فيلم", "100%20d #1?&\\",
    "-dash", "file:colon", "new\nline", os.fsdecode(b"latin-\xe9"),
])
def test_any_name(stem, still, clip, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    for source in (still, clip):
        shutil.copy(source, stem + source.suffix)
        enhance("--", stem + source.suffix)
        result = Path(f"{stem}-enhanced{source.suffix}").read_bytes()
        assert result[4:8] == source.read_bytes()[4:8] and result != source.read_bytes()


def test_contents_count_not_the_extension(still):
    still.rename("scan")
    enhance("scan")
    assert Path("scan-enhanced").read_bytes().startswith(b"\x89PNG")


def test_output_may_be_a_folder(still):
    os.mkdir("results")
    assert enhance(still, "results").stdout == "Wrote results/in-enhanced.png\n"
    assert os.listdir("results") == ["in-enhanced.png"]
    assert enhance(still, "new/er/").stdout == "Wrote new/er/in-enhanced.png\n"


def test_several_inputs_go_into_a_new_folder(still, clip):
    assert enhance(still, clip, "all/done").stdout.splitlines() == [
        "Wrote all/done/in-enhanced.png", "Wrote all/done/clip-enhanced.mp4"]
    enhance(still, "alone.png")
    assert Path("all/done/in-enhanced.png").read_bytes() == Path("alone.png").read_bytes()


def test_a_bad_file_does_not_stop_the_others(still):
    Path("cut.png").write_bytes(still.read_bytes()[:5000])
    result = run(APPS / "graphsharpen-enhance", "cut.png", "missing.png", still, "done")
    assert result.returncode == 1
    assert_notes(result, "cut.png is truncated", "cannot read missing.png", "2 of 3 files")
    assert os.listdir("done") == ["in-enhanced.png"]
    refuse("2 of 2 files", "cut.png", "missing.png", "not/made")


def test_a_forgotten_folder_costs_no_file(still):
    shutil.copy(still, "last.png")
    refuse("last.png is not a folder", "--force", still, still, "last.png")
    refuse("new.png is not a folder", still, still, "new.png")


def test_one_result_replaces_neither_another_nor_an_input(still):
    os.mkdir("other")
    shutil.copy(still, "other")
    result = run(APPS / "graphsharpen-enhance", "--force", still, "other/in.png", "done")
    assert result.returncode == 1 and "would both become done/in-enhanced.png" in result.stderr
    shutil.copy(still, "in-enhanced.png")
    result = run(APPS / "graphsharpen-enhance", "--force", still, "in-enhanced.png", ".")
    assert result.returncode == 1 and "is the input file" in result.stderr
    assert Path("in-enhanced.png").read_bytes() == still.read_bytes()


def test_a_preset_comes_before_the_settings(still):
    enhance("-s", "lambda=1", "--preset", "gms3-brisque", still, "preset.png")
    enhance("-s", "method=gms3", "-s", "alpha=7", "-s", "lambda=1", still, "set.png")
    assert Path("preset.png").read_bytes() == Path("set.png").read_bytes()
    refuse("gms3-brisque", "--preset", "best", still)


def test_quality_trades_size(still, clip):
    for source, suffix in ((still, ".jpg"), (still, ".avif"), (clip, ".mp4"), (clip, ".webm")):
        for level in ("low", "best"):
            enhance("--quality", level, source, level + suffix)
        assert os.path.getsize("low" + suffix) < 0.7 * os.path.getsize("best" + suffix)
    refuse("one of: low medium high best", "--quality", "11", still)


@pytest.mark.parametrize("program", ["graphsharpen-enhance", "graphsharpen-viewer"])
def test_version_and_manual_page(program):
    project = (SOURCES.parent / "meson.build").read_text(encoding="utf-8")
    version = re.search(r"  version: '(.*)'", project)[1]
    assert run(APPS / program, "--version").stdout == f"{program} {version}\n"
    page = next(SOURCES.parent.glob(f"apps/*/{program}.1")).read_text(encoding="utf-8").replace("\\-", "-")
    options = set(re.findall(r"--[a-z]+\b(?!-)", run(APPS / program, "--help").stdout))
    assert options == set(re.findall(r"--[a-z]+", page))


@pytest.mark.parametrize("output", ["in.png", "./in.png", "soft.png", "hard.png", "here/in.png"])
def test_input_is_never_overwritten(still, output):
    os.symlink(still, "soft.png")
    os.link(still, "hard.png")
    os.symlink(".", "here")
    refuse("is the input file", "--force", still, output)
    refuse("is the input file", "--force", output, still)


def test_another_file_is_replaced_only_when_asked(still):
    Path("out.png").write_text("precious")
    refuse("already exists", still, "out.png")
    Path("cut.png").write_bytes(still.read_bytes()[:5000])
    refuse("truncated", "--force", "cut.png", "out.png")
    enhance("--force", still, "out.png")
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(os.listdir()) == ["cut.png", "in.png", "out.png"]


def test_bad_input_names_the_cause():
    refuse("No such file", "missing.png")
    Path("empty.mp4").touch()
    refuse("is empty", "empty.mp4")
    Path("folder.png").mkdir()
    refuse("is a directory", "folder.png")
    os.mkfifo("pipe.mp4")
    refuse("not a regular file", "pipe.mp4")
    Path("words.png").write_text("These are words, and many of them, but no picture.\n" * 9)
    refuse("text/plain", "words.png")
    Path("zeros.mp4").write_bytes(bytes(5000))
    refuse("damaged", "zeros.mp4")
    Path("list.mp4").write_text("ffconcat version 1.0\nfile zeros.mp4\n")
    refuse("is a playlist", "list.mp4")
    Path("plain.ppm").write_bytes(b"P6\n8 8\n255\n" + bytes(192))
    refuse("still that is not supported (ppm)", "plain.ppm")


def test_bad_output_names_the_cause(still):
    refuse("No such file", still, "nowhere/out.png")
    os.mkfifo("pipe.png")
    refuse("not a regular file", "--force", still, "pipe.png")
    refuse("cannot write a still as", still, "out.mp4")


@pytest.mark.parametrize("setting, cause", [
    ("method=best", "one of: gms3"), ("alpha=101", "from -1 to 100"), ("alpha=nan", "from -1"),
    ("alpha=", "from -1"), ("lambda", "NAME=VALUE"), ("gain=2", "no property 'gain'"),
])
def test_bad_setting_names_the_cause(still, setting, cause):
    refuse(cause, "--set", setting, still)


def test_full_disk(still, clip):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    for source, output in ((still, "out.png"), (still, "out.jpg"), (clip, "out.mp4")):
        refuse("cannot write " + output, source, output, preexec_fn=limit_file_size)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_interruption_leaves_nothing(clip, number):
    ffmpeg("-stream_loop", "999", "-i", clip, "-c", "copy", "long.mp4")
    before = snapshot(Path())
    with subprocess.Popen([APPS / "graphsharpen-enhance", "long.mp4"], stderr=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        assert b"0%" in process.stderr.readline()
        assert len(os.listdir()) == 2 and not Path("long-enhanced.mp4").exists()
        process.send_signal(number)
        assert process.wait(60) == -number
    assert snapshot(Path()) == before

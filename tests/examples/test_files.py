# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer's care of files: any name works, nothing is lost, nothing is left half written."""

import os
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import EXAMPLES, SOURCES, enhance, ffmpeg, make_video, refuse, snapshot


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
    with subprocess.Popen([EXAMPLES / "graphsharpen-enhance", "long.mp4"], stderr=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        assert b"0%" in process.stderr.readline()
        assert len(os.listdir()) == 2 and not Path("long-enhanced.mp4").exists()
        process.send_signal(number)
        assert process.wait(60) == -number
    assert snapshot(Path()) == before

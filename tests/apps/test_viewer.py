# SPDX-License-Identifier: LGPL-2.1-or-later
"""The viewer, without a camera: into a fakesink, and in a window on an X server of our own."""

import os
import pty
import re
import shutil
import subprocess
import termios
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from conftest import APPS, H264, SOURCES, ffmpeg, make_video, noisy, rotated, run, scene, to_bytes
from PIL import Image

VIEWER = APPS / "graphsharpen-viewer"
HEADLESS = ["--sink", "fakesink"]
WINDOW = ["--sink", "ximagesink"]
GMS3 = ["--set", "method=gms3"]
PLAYING = r"noise [1-9][\d.]*  [1-9]\d* fps"


@contextmanager
def viewer(*arguments, stdin=subprocess.PIPE, **options):
    """Runs it until it is told to quit. A viewer that hangs is ended, which fails the test."""
    command = ["timeout", "--foreground", "60", VIEWER, *arguments]
    with subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE, text=True, bufsize=1,
                          **options) as process:
        try:
            yield process
            assert process.wait() == 0
        finally:
            process.terminate()


def expect(process, pattern):
    match = next(filter(None, (re.search(pattern, line) for line in process.stdout)), None)
    assert match, f"never showed {pattern}"
    return match


def fails(cause, *arguments):
    result = run(VIEWER, *arguments)
    assert result.returncode == 1 and cause in result.stderr


def test_keys_change_the_filter_while_it_plays():
    with viewer("--test", *GMS3, *HEADLESS) as process:
        expect(process, "^gms3  alpha 4.43  lambda 0.16  view output  " + PLAYING)
        for keys, status in [
            ("a", "alpha 5.54 "), ("zz", "alpha 3.54 "), ("s", "lambda 0.2 "),
            ("x" * 12, "lambda 0 "), ("s", "lambda 0.02 "), ("r", "alpha 4.43  lambda 0.16"),
            ("v", "view split"), ("v", "view graph"), ("v", "view noise"), ("v", "view output"),
            ("a" * 20, "alpha 100 "), ("m", "^ngms3  alpha 8.67 "),
        ]:
            print(keys, file=process.stdin)
            expect(process, status)
        print("q", file=process.stdin)


def test_keys_step_through_brighten_and_grain():
    with viewer("--test", "-s", "grain=0.6", *HEADLESS) as process:
        expect(process, "^adaptive .* brighten 0  grain 0.6 ")
        for keys, status in [
            ("b", "brighten 0.5 "), ("b", "brighten 1 "), ("g", "grain 0.75 "),
            ("gg", "brighten 1  grain 0 "), ("bg", "brighten 0  grain 0.25 "), ("r", "lambda 1  view"),
        ]:
            print(keys, file=process.stdin)
            expect(process, status)
        print("q", file=process.stdin)


def test_each_method_shows_its_defaults_as_numbers():
    manual = (SOURCES.parent / "docs/element.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \|.*\| (.*) \|.*\| (.*) \|$",
                      manual.split("## Methods")[1].split("\n## ")[0], re.M)
    assert len(rows) >= 6
    with viewer("--test", *GMS3, *HEADLESS) as process:
        expect(process, PLAYING)
        for method, *defaults in rows:
            shown = expect(process, rf"^{method}  alpha ([\d.]+)  lambda ([\d.]+)").groups()
            for value, default in zip(shown, defaults):
                assert value == default or not default[0].isdigit(), method
            assert float(shown[0]) > 0
            print("m", file=process.stdin)
        print("q", file=process.stdin)


def test_without_a_camera_it_says_so():
    fails("No camera was found. --test shows a test source", *HEADLESS)
    fails("no camera or file called '/no/video9'", "/no/video9", *HEADLESS)
    assert "No camera" in run(VIEWER, "--list").stdout


def test_on_a_terminal_it_offers_the_test_source():
    keyboard, terminal = pty.openpty()
    modes = termios.tcgetattr(terminal)

    def take_terminal():
        os.setsid()
        os.close(os.open(os.ttyname(terminal), os.O_RDWR))

    with viewer(*GMS3, *HEADLESS, stdin=terminal, preexec_fn=take_terminal) as process:
        os.write(keyboard, b"y\n")
        expect(process, "No camera was found. Show a test source")
        expect(process, PLAYING)
        os.write(keyboard, b"\033[A")
        expect(process, "alpha 5.54")
        os.write(keyboard, b"q")
    assert termios.tcgetattr(terminal) == modes


def test_a_file_or_a_uri_plays_to_its_end():
    clip = make_video("a b ! c.mp4", "-crf", "8", frames=15, sound=True).resolve()
    paced = run(VIEWER, "--sink", "fakesink sync=true", clip.as_uri())
    assert paced.returncode == 0 and re.search(PLAYING, paced.stdout)
    assert run(VIEWER, *HEADLESS, clip.name).returncode == 0
    assert run(VIEWER, *HEADLESS, SOURCES / "sample.png").returncode == 0


def test_bad_arguments_name_the_cause(tmp_path):
    fails("no display", "--test")
    fails("not found", (tmp_path / "missing.mp4").as_uri(), *HEADLESS)
    fails("one of: output", "--test", "--set", "view=sideways", *HEADLESS)
    fails("the preset cannot be", "--test", "--preset", "best", *HEADLESS)
    fails("nosuchsink", "--test", "--sink", "nosuchsink")


@pytest.fixture
def display(monkeypatch):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-screen", "0", "640x360x24", "-noreset",
                           "-fbdir", "."],
                          stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", ":" + server.stdout.readline().strip())
        yield
        server.terminate()


def test_keys_in_the_window(display):
    with viewer("--test", *GMS3, *WINDOW) as process:
        expect(process, PLAYING)
        run("xdotool", "mousemove", "100", "100", "key", "v", "Up", check=True)
        expect(process, "alpha 5.54 .* view split")
        run("xdotool", "key", "q", check=True)


def screen():
    """The X server's frame buffer, which ends with its pixels."""
    data = Path("Xvfb_screen0").read_bytes()[-640 * 360 * 4 :]
    return np.frombuffer(data, np.uint8).reshape(360, 640, 4)[..., 2::-1].astype(int)


def eventually(holds):
    deadline = time.monotonic() + 30
    while not holds(screen()):
        assert time.monotonic() < deadline, "the screen never showed it"
        time.sleep(0.02)


def shows(clean):
    """Below the text, at the picture's own size."""
    height, width, _ = clean.shape
    return lambda now: np.abs(now[:height, :width] - clean)[90:].mean() < 8


def test_a_rotated_video_is_upright_in_a_window_with_a_title(display):
    rotated(90, size=(320, 240), frames=3)
    with viewer("in.mp4") as process:
        eventually(shows(np.rot90(scene(320, 240))))
        assert run("xdotool", "search", "--name", "^graphsharpen viewer: in.mp4$").stdout
        print("q", file=process.stdin)


def test_a_still_stays_upright_and_follows_the_keys(display):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(to_bytes(scene(240, 320))).save("in.jpg", exif=exif)
    with viewer("in.jpg", *WINDOW) as process:
        expect(process, "still")
        eventually(shows(np.rot90(scene(240, 320), -1)))
        print("v", file=process.stdin)
        eventually(lambda now: ((now[100:200, 160] - now[100:200, 159]).mean(1) > 150).all())
        print("q", file=process.stdin)


def test_a_file_loops_and_pauses(display):
    ffmpeg(*"-f lavfi -i color=black:320x240:10:0.5,geq=40+40*N:128:128".split(), *H264.split(), "in.mp4")
    assert run(VIEWER, "--once", "in.mp4", *WINDOW).returncode == 0
    with viewer("in.mp4", *WINDOW) as process:
        for _ in range(2):
            eventually(lambda now: now[150, 50, 0] > 150)
            eventually(lambda now: 0 < now[150, 50, 0] < 100)
        print("pv", file=process.stdin)
        eventually(lambda now: now[150, 160, 0] > 240)  # the divider, drawn on the paused frame
        level = screen()[150, 50, 0]
        for _ in range(6):
            time.sleep(0.1)
            assert screen()[150, 50, 0] == level
        expect(process, "view split.*paused")
        print("p", file=process.stdin)
        eventually(lambda now: now[150, 50, 0] != level)
        print("q", file=process.stdin)


@pytest.mark.parametrize("source", ["in.mp4", "in.png"])
def test_a_paused_picture_follows_the_strengths(display, source):
    make_video("in.mp4", H264, size=(320, 240))
    Image.fromarray(to_bytes(noisy(scene(320, 240)))).save("in.png")

    def noise(now):
        return now[150:230, 20:140, 1].std()

    with viewer(source, *GMS3, "-s", "alpha=0", "-s", "lambda=0", *WINDOW) as process:
        eventually(shows(scene(320, 240)))
        print("p", file=process.stdin)
        expect(process, "paused|still")
        unfiltered = noise(screen())
        for keys, smooth in [("a" * 12, True), ("z" * 14, False), ("r", True)]:
            print(keys, file=process.stdin)
            eventually(lambda now: noise(now) < 0.7 * unfiltered if smooth else noise(now) > 0.9 * unfiltered)
        print("q", file=process.stdin)


def test_text_is_readable_on_a_small_white_picture(display):
    Image.new("RGB", (320, 240), "white").save("in.png")
    with viewer("in.png", "-s", "view=split", *WINDOW) as process:
        eventually(lambda now: now[150, 50, 0] == 255)
        expect(process, "still")
        dark = screen()[:240, :320, 1] < 60
        for text in (dark[:80, :150], dark[200:, :150], dark[200:, 170:]):  # status and two labels
            rows, columns = np.nonzero(text)
            assert np.ptp(rows) >= 11
            line = text[rows.min() : rows.min() + 16, columns.min() : columns.min() + 40]
            assert 0.5 < line.mean() < 0.95  # light letters on a dark ground
        print("q", file=process.stdin)

# SPDX-License-Identifier: LGPL-2.1-or-later
"""The viewer, without a camera: into a fakesink, and in a window on an X server of our own."""

import os
import pty
import re
import shutil
import subprocess
import termios
from contextlib import contextmanager

import pytest
from conftest import EXAMPLES, SOURCES, make_video, run

VIEWER = EXAMPLES / "graphsharpen-viewer"
HEADLESS = ["--sink", "fakesink"]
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
        expect(process, "^gms3  alpha default  lambda default  view output  " + PLAYING)
        for keys, status in [
            ("a", "alpha 5.54 "), ("zz", "alpha 3.54 "), ("s", "lambda 0.2 "),
            ("x" * 12, "lambda 0 "), ("s", "lambda 0.02 "), ("r", "alpha default  lambda default"),
            ("v", "view split"), ("v", "view graph"), ("v", "view output"),
            ("a" * 20, "alpha 100 "), ("m", "^ngms3  alpha default"),
        ]:
            print(keys, file=process.stdin)
            expect(process, status)
        print("q", file=process.stdin)


def test_the_first_step_starts_from_each_methods_default():
    manual = (SOURCES.parent / "docs/element.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \|.*\| (.*) \|.*\| (.*) \|$", manual.split("## Methods")[1], re.M)
    defaults = {method: strengths for method, *strengths in rows}
    with viewer("--test", *GMS3, *HEADLESS) as process:
        for _ in defaults:
            print("asm", file=process.stdin)
            method, *shown = expect(process, r"(\w+)  alpha ([\d.]+)  lambda ([\d.]+)").groups()
            expect(process, "alpha default")
            for value, default in zip(shown, defaults[method]):
                if default[0].isdigit():
                    assert float(value) == pytest.approx(1.25 * float(default), rel=0.01), method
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


def test_bad_arguments_name_the_cause(tmp_path):
    fails("no display", "--test")
    fails("not found", (tmp_path / "missing.mp4").as_uri(), *HEADLESS)
    fails("one of: output", "--test", "--set", "view=sideways", *HEADLESS)
    fails("nosuchsink", "--test", "--sink", "nosuchsink")


@pytest.fixture
def display(monkeypatch):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-screen", "0", "640x360x24", "-noreset"],
                          stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", ":" + server.stdout.readline().strip())
        yield
        server.terminate()


def test_keys_in_the_window(display):
    with viewer("--test", *GMS3, "--sink", "ximagesink") as process:
        expect(process, PLAYING)
        run("xdotool", "mousemove", "100", "100", "key", "v", "Up", check=True)
        expect(process, "alpha 5.54 .* view split")
        run("xdotool", "key", "q", check=True)

# SPDX-License-Identifier: LGPL-2.1-or-later
"""The manual's webcam lines and the viewer, with the real v4l2src on an imitation camera."""

import os
import re
import subprocess

import pytest
from conftest import run
from manual import ROOT, code_under
from PIL import Image
from test_viewer import HEADLESS, expect, viewer

pytestmark = pytest.mark.skipif(
    "GS_SANITIZED" in os.environ or "GS_WEBCAM" not in os.environ,
    reason="the imitation camera needs Linux, and no sanitizer",
)

DEVICE = "/dev/zero"
COMMON = ("YUYV 640x480 30 YUYV 640x480 15 YUYV 1280x720 10 YUYV 1920x1080 5 YUYV 2304x1536 2 "
          "MJPG 640x480 30 MJPG 1280x720 60 MJPG 1280x720 30 MJPG 1920x1080 30")
SLOW_UNLESS_MJPEG = "YUYV 640x480 15 YUYV 1280x720 5 MJPG 1280x720 25"
RAW_ONLY = "YUYV 640x480 30 YUYV 1280x720 10"


@pytest.fixture
def webcam(monkeypatch):
    def plug_in(modes):
        for width, height in re.findall(r"MJPG (\d+)x(\d+)", modes):
            Image.new("RGB", (int(width), int(height)), "grey").save(f"{width}x{height}.jpg")
        monkeypatch.setenv("LD_PRELOAD", os.environ["GS_WEBCAM"])
        monkeypatch.setenv("WEBCAM_MODES", modes)

    return plug_in


def launch(line):
    """Returns the camera's mode and its number of buffers. No real device or screen is used."""
    line = line.replace("v4l2src", f"v4l2src device={DEVICE} num-buffers=3")
    line = re.sub(r"(autovideosink|v4l2sink|pipewiresink).*", "fakesink", line)
    result = run("sh", "-ec", line)
    assert result.returncode == 0, result.stderr
    mode, buffers = re.findall(r"webcam: (.*), (\d+) buffers", result.stderr)[-1]
    return mode, int(buffers)


def webcam_lines():
    """Every command in the manual and the element's own documentation that opens a webcam."""
    modes = re.search(r"^modes=.*", code_under("docs/recipes.md", "Webcam")[0], re.M)[0]
    for page in [ROOT / "README.md", ROOT / "gst/gstgraphsharpen.c", *sorted(ROOT.glob("docs/*.md"))]:
        text = re.sub(r"\\\n( \*)?", "", page.read_text(encoding="utf-8"))
        for number, line in enumerate(re.findall(r"gst-launch-1.0 .*v4l2src.*", text)):
            setting = modes + "\n" if page.name == "recipes.md" else ""
            yield pytest.param(setting + line, id=f"{page.name}-{number}")


@pytest.mark.parametrize("line", list(webcam_lines()))
def test_each_line_gets_a_usable_rate(webcam, line):
    if "image/jpeg,width" in line:  # it names one mode
        webcam(COMMON)
        assert launch(line)[0] == "MJPG 1280x720 30"
        return
    for modes, chosen in [(COMMON, "YUYV 640x480 30"), (SLOW_UNLESS_MJPEG, "MJPG 1280x720 25")]:
        webcam(modes)
        mode = launch(line)[0]
        # From 1.24, v4l2src has its own order among the modes that are allowed.
        assert mode == chosen or (not is_old_v4l2src() and int(mode.split()[2]) >= 24)


def is_old_v4l2src():
    return re.search(r"GStreamer 1\.2[0-3]\.", run("gst-launch-1.0", "--version").stdout)


def test_the_camera_keeps_two_buffers_while_one_is_filtered(webcam):
    webcam("YUYV 640x480 30")
    assert launch("gst-launch-1.0 v4l2src ! graphsharpen ! fakesink")[1] >= 3


@pytest.mark.parametrize("modes, chosen", [
    (COMMON, "MJPG 1920x1080 30"),
    (SLOW_UNLESS_MJPEG, "MJPG 1280x720 25"),
    (RAW_ONLY, "YUYV 640x480 30"),
    ("MJPG 3840x2160 30 MJPG 1280x720 30 YUYV 1280x720 30", "YUYV 1280x720 30"),
    ("YUYV 1280x720 5 YUYV 320x240 9", "YUYV 320x240 9"),
    ("YUYV 640x480 60 YUYV 640x480 15", "YUYV 640x480 60"),
])
def test_the_viewer_chooses_a_mode_to_watch(webcam, modes, chosen):
    webcam(modes)
    with viewer(DEVICE, *HEADLESS, stderr=subprocess.PIPE) as process:
        expect(process, r"[1-9]\d* fps")
        print("q", file=process.stdin)
        assert re.findall(r"webcam: (.*),", process.stderr.read())[-1] == chosen

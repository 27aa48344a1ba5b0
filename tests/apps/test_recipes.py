# SPDX-License-Identifier: LGPL-2.1-or-later
"""The recipes for network cameras, against an RTSP server of our own on loopback.
With pytest's -s, they print the figures that docs/recipes.md gives."""

import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from conftest import ffmpeg, loads_plugin, run
from manual import code_under

cv2 = pytest.importorskip("cv2")
pytestmark = loads_plugin

WIDTH, HEIGHT, RATE = 640, 360, 12
MARKERS = 6
DICTIONARY = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)


def dark_pan(frames, seed):
    """Six markers in a dim room, from a camera that pans two pixels a frame. Clean, and noisy."""
    wall = np.full((HEIGHT, WIDTH + 2 * frames), 42, np.float32)
    draw = getattr(cv2.aruco, "generateImageMarker", None) or cv2.aruco.drawMarker
    for number in range(MARKERS):
        x, y = 150 + 170 * (number % 3), 60 + 160 * (number // 3)
        wall[y : y + 72, x : x + 72] = np.where(draw(DICTIONARY, number, 72), 42, 18)
    wall = cv2.GaussianBlur(wall, None, 0.8)
    clean = np.stack([wall[:, 2 * frame : 2 * frame + WIDTH] for frame in range(frames)])
    noisy = clean + np.random.default_rng(seed).normal(0, 8, clean.shape)
    return clean, noisy.round().clip(0, 255).astype(np.uint8)


def film(seed=1, frames=60):
    """As a network camera would code it. Returns the clean frames."""
    clean, noisy = dark_pan(frames, seed)
    ffmpeg(*f"-y -f rawvideo -pix_fmt gray -s {WIDTH}x{HEIGHT} -r {RATE} -i pipe: -pix_fmt yuv420p "
           "-c:v libx264 -preset veryfast -tune zerolatency -b:v 3M camera.mkv".split(),
           data=noisy.tobytes())
    return clean


def decoded(path):
    data = ffmpeg("-i", path, "-vsync", "passthrough", "-pix_fmt", "gray", "-f", "rawvideo", "-")
    return np.frombuffer(data, np.uint8).reshape(-1, HEIGHT, WIDTH)


@contextmanager
def camera():
    """Serves camera.mkv to each client from its start, and gives the address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, Path(__file__).with_name("rtsp_camera.py"), "camera.mkv", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            greeting = server.stdout.readline()
            if greeting.startswith("missing"):
                pytest.skip("needs gir1.2-gst-rtsp-server-1.0")
            assert greeting == "listening\n"
            socket.create_connection(("127.0.0.1", port)).close()
            yield f"rtsp://127.0.0.1:{port}/stream"
        finally:
            server.terminate()


def recipe(heading, address, block=0):
    code = re.sub(r"rtsp://[\w$.]+/stream", address, code_under("docs/recipes.md", heading)[block])
    assert set(re.findall(r"\w+://[^\s\"']+", code)) == {address}
    return code


def shell(code):
    result = run("bash", "-ec", code)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def assert_cleaned(path, clean):
    before, after = decoded("camera.mkv"), decoded(path)
    assert len(after) == len(before)
    assert np.abs(after - clean)[10:].mean() < 0.5 * np.abs(before - clean)[10:].mean()


def test_recording_a_camera():
    clean = film()
    with camera() as address:
        code = recipe("Recording RTSP cameras", address)
        shell(code)
        assert_cleaned("door.mkv", clean)
        sizes = {"filtered": Path("door.mkv").stat().st_size}
        for name, cut in [("coded again", r"! graphsharpen[^!]*"), ("copied", r"! avdec_h264.*(?=! matroskamux)")]:
            shell(re.sub(cut, "", code))
            sizes[name] = Path("door.mkv").stat().st_size
    print("bytes:", sizes)
    assert sizes["filtered"] < 0.5 * min(sizes["copied"], sizes["coded again"])


def test_several_cameras_in_one_process():
    clean = film(frames=24)
    with camera() as address:
        shell(recipe("Recording RTSP cameras", address).replace("gst-launch-1.0", ": ")
              + recipe_without_address("Recording RTSP cameras", 1))
    for name in ("door", "yard", "hall"):
        assert_cleaned(f"{name}.mkv", clean)


def recipe_without_address(heading, block):
    code = code_under("docs/recipes.md", heading)[block]
    assert "://" not in code
    return code


def test_a_leaky_queue_drops_frames_for_a_slow_screen():
    film(frames=36)
    with camera() as address:
        slow_screen = "identity sleep-time=400000 ! video/x-raw,format=GRAY8 ! filesink location=shown"
        shell(recipe("Watching an RTSP camera", address).replace("autovideosink", slow_screen))
    shown = np.fromfile("shown", np.uint8).reshape(-1, HEIGHT, WIDTH)
    assert 2 <= len(shown) < 30


def found_in(frames):
    """Markers with the right number, in all the frames."""
    if hasattr(cv2.aruco, "ArucoDetector"):
        detect = cv2.aruco.ArucoDetector(DICTIONARY).detectMarkers
    else:
        detect = lambda frame: cv2.aruco.detectMarkers(frame, DICTIONARY)
    numbers = (detect(frame)[1] for frame in frames)
    return sum(len(set(ids.flat) & set(range(MARKERS))) for ids in numbers if ids is not None)


def read_as_the_recipe_does(address, change=lambda code: code):
    # Without dropping, so that the count does not depend on this machine's speed.
    code = change(recipe("Before a detector", address)).replace("drop=true", "drop=false")
    program = f"import cv2, numpy\n{code}\nframes = []\n"
    program += "while ok:\n    frames.append(frame)\n    ok, frame = camera.read()\n"
    program += "numpy.save('frames.npy', frames)"
    result = run(sys.executable, "-c", program)
    assert result.returncode == 0, result.stderr
    return np.load("frames.npy")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_detector_finds_more_markers(seed):
    film(seed, frames=24)
    with camera() as address:
        after = read_as_the_recipe_does(address, lambda code: code.replace("effort=auto", ""))
        before = read_as_the_recipe_does(address, lambda code: re.sub(r"graphsharpen[^!\"]*", "identity ", code))
    assert len(before) == len(after) == 24
    counts = found_in(before), found_in(after)
    print(f"of {24 * MARKERS} markers: {counts[0]} before, {counts[1]} after")
    assert counts[1] > 2 * counts[0] and counts[1] > 0.6 * 24 * MARKERS

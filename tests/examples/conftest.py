# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fixtures for the examples' tests. Pillow and FFmpeg make the inputs and read the results."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(os.environ["GS_EXAMPLES"])
SOURCES = Path(__file__).resolve().parents[2] / "examples"

# The tests must work without a display or a camera, and must leave any that exist alone.
for variable in ("DISPLAY", "WAYLAND_DISPLAY"):
    os.environ.pop(variable, None)
os.environ["GST_PLUGIN_FEATURE_RANK"] = ",".join(
    f"{name}:0"
    for name in ("v4l2deviceprovider", "pipewiredeviceprovider", "libcameraprovider",
                 "uvch264deviceprovider", "decklinkdeviceprovider", "avfdeviceprovider")
)

if "GS_SANITIZED" in os.environ:
    # GLib's table of names and fontconfig leak by design, and look like any other caller.
    os.environ["ASAN_OPTIONS"] = os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0"
    # GStreamer's scanner would warn that it cannot load the plugin, which the examples link in.
    os.environ["GST_PLUGIN_PATH_1_0"] = ""
    os.environ["GST_REGISTRY_1_0"] = str(EXAMPLES / "registry.bin")

loads_plugin = pytest.mark.skipif(
    "GS_SANITIZED" in os.environ, reason="an ordinary program cannot load a sanitized plugin"
)


def run(*command, **options):
    options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.run(command, capture_output=True, text=True, errors="surrogateescape",
                          timeout=120, **options)


def ffmpeg(*arguments, data=None):
    return subprocess.run(["ffmpeg", "-v", "error", "-nostdin", *arguments], input=data,
                          stdout=subprocess.PIPE, check=True).stdout


def enhance(*arguments, **options):
    result = run(EXAMPLES / "graphsharpen-enhance", *arguments, **options)
    assert result.returncode == 0, result.stderr
    assert "CRITICAL" not in result.stderr and "WARNING" not in result.stderr
    return result


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def refuse(cause, *arguments, **options):
    """The enhancer fails, names the cause, and leaves the working folder as it was."""
    before = snapshot(Path())
    result = run(EXAMPLES / "graphsharpen-enhance", *arguments, **options)
    assert result.returncode == 1, result.stderr
    assert cause in result.stderr
    assert snapshot(Path()) == before


def scene(width=97, height=63):
    """Four flat colours, which show any turn, mirroring or swap of channels."""
    colours = np.array([[[190, 70, 60], [70, 170, 80]], [[60, 80, 180], [200, 200, 190]]], float)
    return colours[(np.arange(height) >= height // 3) * 1][:, (np.arange(width) >= width // 2) * 1]


def noisy(clean, seed=1):
    return (clean + np.random.default_rng(seed).normal(0, 6, clean.shape)).clip(0, 255)


def to_bytes(picture):
    return picture.round().astype(np.uint8)


def assert_cleaner(after, before, clean):
    assert np.shape(after) == np.shape(clean)
    error_after, error_before = (np.abs(np.asarray(p, float) - clean).mean() for p in (after, before))
    assert error_after < 0.8 * error_before


def make_video(path, *options, size=(96, 64), frames=10, sound=False):
    """The noisy scene, at 10 frames a second."""
    data = b"".join(to_bytes(noisy(scene(*size), seed)).tobytes() for seed in range(frames))
    tone = ["-f", "lavfi", "-i", f"sine=duration={frames / 10}:sample_rate=48000"] if sound else []
    ffmpeg("-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "%dx%d" % size, "-r", "10", "-i", "pipe:",
           *tone, "-pix_fmt", "yuv420p", *options, f"file:{path}", data=data)
    return Path(path)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

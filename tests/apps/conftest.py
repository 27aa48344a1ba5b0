# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fixtures for the examples' tests. Pillow and FFmpeg make the inputs and read the results."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from probe import probe

APPS = Path(os.environ["GS_APPS"])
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

H264 = "-c:v libx264 -crf 8 -preset veryfast"
H265 = "-c:v libx265 -preset ultrafast -x265-params crf=5:log-level=none"
VP9 = "-c:v libvpx-vp9 -lossless 1 -deadline realtime"
FILTER_OFF = ["-s", "alpha=0", "-s", "lambda=0"]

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
    result = run(APPS / "graphsharpen-enhance", *arguments, **options)
    assert result.returncode == 0, result.stderr
    assert "CRITICAL" not in result.stderr and "WARNING" not in result.stderr
    return result


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def refuse(cause, *arguments, **options):
    """The enhancer fails, names the cause, and leaves the working folder as it was."""
    before = snapshot(Path())
    result = run(APPS / "graphsharpen-enhance", *arguments, **options)
    assert result.returncode == 1, result.stderr
    assert cause in result.stderr
    assert snapshot(Path()) == before


def refuse_each(cause, names):
    """The same of several files, in one run, which is much quicker."""
    before = snapshot(Path())
    result = run(APPS / "graphsharpen-enhance", *names, "out/")
    assert result.returncode == 1
    for name in names:
        assert any(f" {name} " in line and cause in line for line in notes(result)), result.stderr
    assert snapshot(Path()) == before


def cut_short(name, shares):
    data = Path(name).read_bytes()
    for share in shares:
        Path(f"{share}-{name}").write_bytes(data[: int(len(data) * share)])
    return [f"{share}-{name}" for share in shares]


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


def tagged(matrix, primaries, transfer):
    """FFmpeg 7 takes colour tags from the frames, and earlier versions from the options."""
    return (f"-colorspace {matrix} -color_primaries {primaries} -color_trc {transfer} -vf format=yuv444p,"
            f"setparams=colorspace={matrix}:color_primaries={primaries}:color_trc={transfer}")


def to_arguments(options):
    """FFmpeg heeds only the last -vf, so make them one."""
    filters = re.findall(r"-vf (\S+)", options)
    return re.sub(r"-vf \S+", "", options).split() + (["-vf", ",".join(filters)] if filters else [])


def make_videos(recipes, size=(96, 64), frames=10, sound=False, rate=10):
    """The noisy scene, in a file for each path and its options. Starting FFmpeg is the slow part."""
    data = b"".join(to_bytes(noisy(scene(*size), seed)).tobytes() for seed in range(frames))
    tone = ["-f", "lavfi", "-i", f"sine=duration={frames / rate}:sample_rate=48000"] if sound else []
    outputs = [word for path, options in recipes.items()
               for word in ("-pix_fmt", "yuv420p", *to_arguments(options), f"file:{path}")]
    ffmpeg("-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "%dx%d" % size, "-r", str(rate), "-i", "pipe:",
           *tone, "-vsync", "passthrough", *outputs, data=data)


def make_video(path, *options, made={}, **how):
    path = Path(path)
    key = (path.suffix, options, str(how))
    if key not in made:
        make_videos({path: " ".join(options)}, **how)
        made[key] = path.read_bytes()
    path.write_bytes(made[key])
    return path


def rotated(degrees, *options, **how):
    make_video("flat.mp4", H264, *options, **how)
    ffmpeg("-i", "flat.mp4", "-c", "copy", "-metadata:s:v", f"rotate={degrees}", "in.mp4")
    if "Display Matrix" not in probe("in.mp4").side_data:  # FFmpeg 7 has another way
        ffmpeg("-y", "-display_rotation", str(degrees), "-i", "flat.mp4", "-c", "copy", "in.mp4")


def shown(paths, width, height):
    """Each file's frames as a player shows them, so turned if the file says so."""
    with tempfile.TemporaryDirectory() as folder:
        inputs = [word for path in paths for word in ("-i", path)]
        outputs = [word for i in range(len(paths)) for word in (
            "-map", f"{i}:V:0", "-sws_flags", "accurate_rnd+full_chroma_int", "-pix_fmt", "rgb24",
            f"{folder}/{i}.rgb")]
        ffmpeg(*inputs, "-vsync", "passthrough", *outputs)
        return [np.fromfile(f"{folder}/{i}.rgb", np.uint8).reshape(-1, height, width, 3)
                for i in range(len(paths))]


def assert_enhanced(after, before, clean):
    height, width, _ = clean.shape
    results, originals = shown([after, before], width, height)
    assert_cleaner(results, originals, np.broadcast_to(clean, originals.shape))


def notes(result):
    """What the enhancer said, but for its progress."""
    return [line for line in result.stderr.splitlines() if not re.match(r" *\d+%", line)]


def assert_notes(result, *expected):
    """It said these things, one a line, and nothing else."""
    lines = notes(result)
    assert len(lines) == len(expected), lines
    assert all(any(text in line for line in lines) for text in expected), lines


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

# SPDX-License-Identifier: LGPL-2.1-or-later
"""The frei0r plugin gives the element's pixels: in FFmpeg, in MLT, and when the time jumps."""

import ctypes
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import assert_cleaner, ffmpeg, noisy, run, scene, to_bytes

os.environ["FREI0R_PATH"] = os.environ["GS_FREI0R"]
PLUGIN = Path(os.environ["GS_FREI0R"], "graphsharpen.so")
WIDTH, HEIGHT = 96, 64
RAW = f"-f rawvideo -pix_fmt rgba -s {WIDTH}x{HEIGHT} -r 25".split()
DIM = scene(WIDTH, HEIGHT) / 4  # so that there is something to brighten
ALPHA = np.random.default_rng(0).integers(0, 256, (HEIGHT, WIDTH))
FRAMES = np.array([to_bytes(np.dstack([noisy(DIM, seed), ALPHA])) for seed in range(16)])


def to_frames(data):
    return np.frombuffer(data, np.uint8).reshape(-1, HEIGHT, WIDTH, 4)


def element(properties="", frames=FRAMES):
    Path("in.rgba").write_bytes(frames.tobytes())
    launch = run("gst-launch-1.0", *f"filesrc location=in.rgba ! rawvideoparse format=rgba width={WIDTH} "
                 f"height={HEIGHT} ! graphsharpen method=adaptive {properties} ! "
                 "filesink location=out.rgba".split())
    assert launch.returncode == 0, launch.stderr
    return to_frames(Path("out.rgba").read_bytes())


def in_ffmpeg(values=""):
    if b" frei0r " not in ffmpeg("-filters"):
        pytest.skip("needs an FFmpeg with frei0r")
    return to_frames(ffmpeg(*RAW, "-i", "pipe:", "-vf", "frei0r=graphsharpen" + values, *RAW, "-",
                            data=FRAMES.tobytes()))


def test_ffmpeg_without_parameters_runs_adaptive_and_keeps_alpha():
    after = in_ffmpeg()
    assert np.array_equal(after, element())
    assert np.array_equal(after[..., 3], FRAMES[..., 3])
    assert_cleaner(after[-1, ..., :3], FRAMES[-1, ..., :3], DIM)


@pytest.mark.parametrize("values, properties", [
    ("0.5|0.125|0.75", "alpha=2 lambda=0.5 temporal=0.75"),
    ("0.25|0.25|1|0.75", "brighten=0.75"), ("0.25|0.25|1|0|0.25", "grain=0.25"),
    ("7|-1|1|0|0|0", "alpha=4 lambda=0 effort=fast"),
])
def test_each_parameter_reaches_the_filter(values, properties):
    after = in_ffmpeg(":" + values)
    assert np.array_equal(after, element(properties)) and not np.array_equal(after, element())


def test_another_width_is_warned_of_and_right_once_padded():
    in_ffmpeg()  # or skip
    source = "-v error -f lavfi -i testsrc2=104x64:d=0.1,format=rgba -f md5".split()
    plain, direct, padded = (run("ffmpeg", *source, "-vf", filters, "-") for filters in (
        "null", "frei0r=graphsharpen", "pad=112,frei0r=graphsharpen:0|0,crop=104:ih:0:0"))
    assert "not a multiple of 16" in direct.stderr
    assert (padded.stdout, padded.stderr) == (plain.stdout, "") and plain.stdout.startswith("MD5=")


def test_melt_gives_the_elements_pixels():
    if not shutil.which("melt"):
        pytest.skip("needs melt")
    ffmpeg(*RAW, "-i", "pipe:", "-c:v", "png", "in.mov", data=FRAMES.tobytes())
    melt = run("melt", *"-quiet in.mov -attach frei0r.graphsharpen 1=0.5 -consumer avformat:out.mov "
               "vcodec=png pix_fmt=rgba mlt_image_format=rgba an=1 real_time=-1".split())
    assert melt.returncode == 0, melt.stderr
    assert np.array_equal(to_frames(ffmpeg("-i", "out.mov", *RAW, "-")), element("lambda=2"))


@pytest.fixture(scope="module")
def plugin():
    library = ctypes.CDLL(str(PLUGIN))
    assert library.f0r_init() == 1
    library.f0r_construct.restype = ctypes.c_void_p
    return library


def play(plugin, frames, times):
    instance = ctypes.c_void_p(plugin.f0r_construct(WIDTH, HEIGHT))
    results = np.zeros_like(frames[: len(times)])
    for frame, result, time in zip(frames, results, times):
        plugin.f0r_update(instance, ctypes.c_double(time), frame.ctypes, result.ctypes)
    plugin.f0r_destruct(instance)
    return results


@pytest.mark.parametrize("unit", [0.04, 40], ids=["seconds", "milliseconds"])
@pytest.mark.parametrize("numbers, starts", [
    ([0, 1, 2, 3, 4, 5], []), ([0, 1, 2, 4, 5, 8, 8.1, 10], []), ([0, 0, 0, float("nan"), 0], []),
    ([0, 1, 2, 30, 31, 32], [3]), ([5, 6, 7, 6, 7, 8], [3]), ([9, 8, 7], [1, 2]),
    ([0, 1, 2, 30, 90, 200, 201], [3, 4, 5]), ([0, 1, 2, 12, 22, 32, 42, 52, 62], [3, 4, 5, 6]),
], ids=["steady", "drops", "no times", "forward", "back", "reverse", "scrubbing", "a lower rate"])
def test_it_starts_afresh_only_when_the_time_jumps(plugin, unit, numbers, starts):
    results = play(plugin, FRAMES, [unit * number for number in numbers])
    for start, end in zip([0, *starts], [*starts, len(numbers)]):
        assert np.array_equal(results[start:end], play(plugin, FRAMES[start:], range(end - start)))
    assert not np.array_equal(play(plugin, FRAMES, range(4))[3], play(plugin, FRAMES[3:], [0])[0])


def test_its_defaults_its_limits_and_what_it_exports(plugin):
    assert not plugin.f0r_construct(0, 8) and not plugin.f0r_construct(8, 16385)
    instance, value, values = ctypes.c_void_p(plugin.f0r_construct(1, 1)), ctypes.c_double(), []
    for index in range(6):
        plugin.f0r_set_param_value(instance, ctypes.byref(ctypes.c_double(float("nan"))), index)
        plugin.f0r_get_param_value(instance, ctypes.byref(value), index)
        values.append(value.value)
    plugin.f0r_destruct(instance)
    assert values == [0.25, 0.25, 1, 0, 0, 1]
    assert not hasattr(plugin, "gs_filter_run") and not hasattr(plugin, "clock_jumps")

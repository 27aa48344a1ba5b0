# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer as a filter of Y4M, from standard input to standard output."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import APPS, FILTER_OFF, enhance, make_videos, refuse

PROGRAM = APPS / "graphsharpen-enhance"
HEADER = b"YUV4MPEG2 W32 H16 F2:1 Ip A1:1 C420jpeg\n"
KINDS = {
    "plain": "", "odd": "-s 97x63", "full": "-pix_fmt yuvj422p", "grey": "-pix_fmt gray16le",
    "deep": "-pix_fmt yuv420p10le", "alpha": "-pix_fmt yuva444p", "converted": "-pix_fmt yuv422p16le",
    "top": "-vf setfield=tff", "bottom": "-pix_fmt yuv411p -vf setfield=bff",
}


def frame(seed, header=b"FRAME\n", size=32 * 24):
    return header + np.random.default_rng(seed).normal(120, 6, size).astype(np.uint8).tobytes()


def pipe(data, *options):
    return subprocess.run([PROGRAM, *options, "-", "-"], input=data, capture_output=True, timeout=120)


def start(**options):
    return subprocess.Popen([PROGRAM, "-", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                            stderr=subprocess.PIPE, **options)


def test_a_pipe_gives_the_pixels_that_a_file_does_under_its_own_header():
    make_videos({f"{name}.y4m": f"{options} -strict -1" for name, options in KINDS.items()}, frames=3)
    enhance("-s", "lookahead=0", *os.listdir(), "files/")
    for name in KINDS:
        before = Path(f"{name}.y4m").read_bytes()
        result = pipe(before)
        assert result.returncode == 0 and result.stdout != before
        assert bool(result.stderr) == (name == "converted"), result.stderr
        header, frames = result.stdout.split(b"\n", 1)
        assert header == before.split(b"\n")[0]
        assert frames == Path(f"files/{name}-enhanced.y4m").read_bytes().split(b"\n", 1)[1], name


@pytest.mark.parametrize("chroma, size", [(b"420paldv", 32 * 24), (b"420p16", 32 * 48)])
def test_with_the_filter_off_every_byte_stays(chroma, size):
    header = HEADER.replace(b"420jpeg", chroma + b" XMINE=1")
    data = header + frame(1, b"FRAME XTIME=5\n", size) + frame(2, size=size)
    assert pipe(data, *FILTER_OFF).stdout == data


def test_a_mixed_stream_is_filtered_as_each_frame_says():
    def pixels(scan, own=b""):
        return pipe(HEADER.replace(b"Ip", scan) + frame(1, b"FRAME%s\n" % own)).stdout[-32 * 24 :]

    assert pixels(b"Im", b" Itii") == pixels(b"It") != pixels(b"Ip") == pixels(b"Im", b" I1pp")


def test_each_frame_comes_back_before_the_next_goes_in_and_memory_stays_level():
    if not Path("/proc/self/status").exists():
        pytest.skip("needs Linux's /proc")
    data, memory = frame(1), []
    with start() as process:
        process.stdin.write(HEADER)
        for number in range(3001):
            process.stdin.write(data[:-1] + bytes([number % 256]))
            process.stdin.flush()
            assert len(process.stdout.read(len(data) + len(HEADER) * (number == 0))) >= len(data)
            if number in (200, 3000):
                status = Path(f"/proc/{process.pid}/status").read_text()
                memory.append(int(re.search(r"RssAnon:\s*(\d+) kB", status)[1]))
        assert process.communicate() == (b"", b"") and process.returncode == 0
    assert memory[1] - memory[0] < 100 or "GS_SANITIZED" in os.environ  # which holds freed memory back


def test_a_closed_pipe_ends_it_quietly():
    with start() as process:
        process.stdout.close()
        process.stdin.write(HEADER + frame(1))
        process.stdin.flush()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize("rest, cause", [
    (b"FRA", b"truncated"), (b"FRAME\n", b"truncated"), (frame(2)[:-1], b"truncated"),
    (HEADER + frame(2), b"damaged")], ids=["header", "no pixels", "last byte", "second stream"])
def test_a_cut_stream_is_an_error_after_its_whole_frames(rest, cause):
    result = pipe(HEADER + frame(1) + rest, *FILTER_OFF)
    assert (result.returncode, result.stdout) == (1, HEADER + frame(1))
    assert cause + b" in frame 2" in result.stderr


@pytest.mark.parametrize("data, cause", [
    (b"", b"Y4M header"), (b"RIFF\n", b"Y4M header"), (HEADER[:-1], b"Y4M header"),
    (HEADER.replace(b"W32", b"W99999999999"), b"no size"), (HEADER.replace(b"420jpeg", b"9"), b"format C9")])
def test_a_bad_header_names_the_cause(data, cause):
    result = pipe(data)
    assert (result.returncode, result.stdout) == (1, b"") and cause in result.stderr


def test_a_preview_and_what_a_pipe_cannot_do():
    frames = [frame(seed) for seed in range(20)]
    assert pipe(HEADER + b"".join(frames), *FILTER_OFF, "--start", "2").stdout == HEADER + b"".join(frames[4:14])
    refuse("both the input and the output", "-", "out.y4m")
    refuse("has no codec", "--codec", "ffv1", "-", "-")

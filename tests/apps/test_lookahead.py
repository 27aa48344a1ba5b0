# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer looks ahead in videos, and every frame keeps its place."""

from pathlib import Path

import numpy as np
import pytest
from conftest import FILTER_OFF, enhance, noisy, scene, to_bytes
from PIL import Image
from test_pipe import HEADER, frame, pipe

AHEAD = ("-s", "lookahead=8")


def test_a_video_file_looks_ahead_unless_told_not_to():
    data = HEADER + b"".join(frame(seed) for seed in range(12))
    Path("in.y4m").write_bytes(data)
    enhance("in.y4m", "usual.y4m")
    enhance("-s", "lookahead=0", "in.y4m", "none.y4m")
    usual, none = (Path(name).read_bytes().split(b"\n", 1)[1] for name in ("usual.y4m", "none.y4m"))
    assert usual == pipe(data, *AHEAD).stdout[len(HEADER) :]
    assert none == pipe(data).stdout[len(HEADER) :]
    # The truth is flat, so all that varies is noise.
    first_usual, first_none = (np.frombuffer(out, np.uint8, 32 * 16, 6) for out in (usual, none))
    assert first_usual.std() < first_none.std()


@pytest.mark.parametrize("count", [1, 3, 12])
@pytest.mark.parametrize("rest, status", [(b"", 0), (b"FRAME\n", 1)], ids=["whole", "cut"])
def test_a_pipe_gives_every_held_frame_under_its_own_header(count, rest, status):
    data = HEADER + b"".join(frame(i, b"FRAME XN=%d\n" % i) for i in range(count))
    result = pipe(data + rest, *FILTER_OFF, *AHEAD)
    assert (result.returncode, result.stdout) == (status, data)


def test_a_still_ignores_it():
    Image.fromarray(to_bytes(noisy(scene()))).save("in.png")
    enhance("in.png", "usual.png")
    enhance(*AHEAD, "in.png", "ahead.png")
    assert Path("ahead.png").read_bytes() == Path("usual.png").read_bytes()

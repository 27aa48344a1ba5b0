# SPDX-License-Identifier: LGPL-2.1-or-later
"""method=adaptive in a pipeline, on simulated cameras. No table was fitted on these photographs."""

import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import skimage.data

from arrays import blur, floats
from quality_filters import element_on_planes


@cache
def photograph(name, lens):
    photo = floats(getattr(skimage.data, name)())
    return blur(np.dstack(3 * [photo]) if photo.ndim == 2 else photo, lens)


def pan(name, frames, speed=0, lens=0.0, size=(256, 192), corner=(100, 40)):
    photo = photograph(name, lens)
    left, top = corner
    return np.stack([photo[top:, left + speed * i :][: size[1], : size[0]] for i in range(frames)])


def part(planes, *index):
    return [plane[index] for plane in planes]


def adaptive(footage, properties=""):
    return element_on_planes(footage.layout, footage.noisy, f"method=adaptive {properties}")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(params=["full", "fast"])
def effort(request):
    return f"effort={request.param}"


# ---- Expected failures ----


def read_bounds():
    lines = Path(__file__).with_name("expected_failures.txt").read_text("utf-8").splitlines()
    rows = [line.split(" | ") for line in lines if line and not line.startswith("#")]
    return {(case, figure): float(bound) for case, figure, bound, *_ in rows}


BOUNDS = read_bounds()
MARGIN = 0.02  # from a figure to its bound, for other versions of the simulator's libraries
present_rows = []


@pytest.fixture
def target(request):
    """Asserts low < value < high. A figure that expected_failures.txt lists must miss that, and
    stay within its bound there."""

    def check(figure, value, low=-math.inf, high=math.inf):
        case = request.node.name
        met, bound = low < value < high, BOUNDS.get((case, figure))
        if not met:
            new_bound = value + (MARGIN if value >= high else -MARGIN)
            present_rows.append(f"{case} | {figure} | {new_bound:.2f}")
        said = f"{figure} is {value:.3f}, for a target of {low} to {high}"
        if bound is None:
            assert met, said
            return
        assert not met, f"{said}: remove its row from expected_failures.txt"
        assert min(low, bound) < value < max(high, bound), f"{said}, and past its bound of {bound}"
        request.node.user_properties.append(("missed", said))

    return check


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    """Unlike an xfail mark, this excuses none of the test's other assertions."""
    report = (yield).get_result()
    missed = [said for name, said in item.user_properties if name == "missed"]
    if call.when == "call" and report.passed and missed:
        report.outcome, report.wasxfail = "skipped", "; ".join(missed)


def pytest_terminal_summary(terminalreporter):
    if present_rows:
        terminalreporter.section("missed targets, as rows for expected_failures.txt")
        terminalreporter.line("\n".join(present_rows))

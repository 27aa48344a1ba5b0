# SPDX-License-Identifier: LGPL-2.1-or-later
"""embed.c and noise_level.py."""

import re
import sys

import pytest
from conftest import EXAMPLES, SOURCES, loads_plugin, run


def test_embedded_plugin_filters_every_frame(monkeypatch):
    monkeypatch.setenv("GST_PLUGIN_PATH_1_0", "")
    monkeypatch.setenv("GST_PLUGIN_LOADING_WHITELIST", "gstreamer:gst-plugins-base")
    monkeypatch.setenv("GST_REGISTRY_1_0", "registry.bin")
    result = run(EXAMPLES / "graphsharpen-embed")
    assert result.returncode == 0, result.stderr
    errors = re.findall(r"error ([\d.]+) in, ([\d.]+) out", result.stdout)
    assert len(errors) == 10
    assert all(float(after) < 0.6 * float(before) for before, after in errors)


@loads_plugin
def test_python_reads_the_noise_level():
    pytest.importorskip("gi")
    result = run(sys.executable, SOURCES / "noise_level.py")
    assert result.returncode == 0, result.stderr
    # Uniform noise over 32 levels.
    assert float(re.search(r"noise: ([\d.]+)", result.stdout)[1]) == pytest.approx(32 / 12**0.5, 0.1)

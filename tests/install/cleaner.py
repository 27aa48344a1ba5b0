#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""usage: cleaner.py BEFORE AFTER. Succeeds if AFTER is the same picture with less noise."""

import sys

import numpy as np
from PIL import Image

before, after = (np.asarray(Image.open(path).convert("RGB"), float) for path in sys.argv[1:])
grain_before, grain_after = (np.median(np.abs(np.diff(p, axis=1))) for p in (before, after))
change = np.abs(after - before).mean()
print(f"grain {grain_before} -> {grain_after}, mean change {change:.1f}")
sys.exit(0 if grain_after < 0.7 * grain_before and change < 12 else 1)

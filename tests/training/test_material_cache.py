# SPDX-License-Identifier: LGPL-2.1-or-later
"""Material that is read back from disk is what was made."""

import numpy as np
import pytest

from material_cache import generated

SEEDS = [(1, i) for i in range(12)]


def mixed_item(seed):
    picture = np.random.default_rng(seed).integers(256, size=(seed[1], 5, 7), dtype=np.uint8)
    return [picture, picture[:, ::2], picture.T.astype(np.float32), np.array(seed)]


def failing(seed):
    if seed == SEEDS[-1]:
        raise InterruptedError
    return seed


def test_material_is_made_once_and_comes_back_whole(tmp_path):
    for make in (mixed_item, failing):
        for item, seed in zip(generated(tmp_path / "set", make, SEEDS), SEEDS, strict=True):
            for array, made in zip(item, mixed_item(seed), strict=True):
                assert np.array_equal(array, made) and array.dtype == made.dtype and array.flags.aligned
                array += 1  # must not reach the file


def test_a_set_that_was_broken_off_is_made_again(tmp_path):
    with pytest.raises(InterruptedError):
        generated(tmp_path / "set", failing, SEEDS)
    assert generated(tmp_path / "set", sum, SEEDS) == [sum(seed) for seed in SEEDS]

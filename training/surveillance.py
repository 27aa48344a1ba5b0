# SPDX-License-Identifier: LGPL-2.1-or-later
"""Long scenes before a fixed camera: mostly still, with things that pass and light that drifts."""

import math

import cv2
import numpy as np

from arrays import Floats, Rng, blur, chance, floats, log_uniform
from scenes import faint_tone, outdoors, random_scene, thicket
from textures import random_texture


def add_passing_thing(rng: Rng, scene: Floats) -> None:
    """A textured thing, a shadow or a speck. It may stand in the picture first, or stop there."""
    frames, height, width, _ = scene.shape
    kind = rng.choice(["thing", "shadow", "speck"], p=[0.45, 0.35, 0.2])
    size = rng.integers(2, 7, 2) if kind == "speck" else rng.integers(10, 60, 2)
    mask = np.zeros((96, 96), np.float32)
    mask[16 : 16 + size[1], 16 : 16 + size[0]] = 1
    mask = blur(mask, log_uniform(rng, 0.3, 4 if kind == "shadow" else 0.8))
    layer = np.dstack([random_texture(rng, 96, 96), mask])
    tone, shade = 2 * faint_tone(rng), log_uniform(rng, 0.08, 0.4)

    heading = rng.uniform(0, 2 * math.pi) if chance(rng, 0.5) else int(rng.integers(4)) * math.pi / 2
    velocity = log_uniform(rng, 0.8, 9) * np.array([math.cos(heading), math.sin(heading)])
    velocity = np.rint(velocity) if chance(rng, 0.4) else velocity
    place = rng.random(2) * (width, height) - 16 - size / 2
    times = np.arange(frames) - rng.integers(frames)
    times = times.clip(0 if chance(rng, 0.2) else -frames, 0 if chance(rng, 0.2) else frames)
    for frame, time in zip(scene, times):
        corner = place + time * velocity
        if corner.min() < -96 or (corner > (width, height)).any():
            continue
        moved = cv2.warpAffine(layer, np.column_stack([np.eye(2), corner]), (width, height))
        change = moved[..., :3] - frame if kind == "thing" else tone if kind == "speck" else -shade * frame
        frame += moved[..., 3:] * change


def add_lamps(rng: Rng, scene: Floats) -> None:
    """Small coloured lights, which blink or stay on."""
    frames, height, width, _ = scene.shape
    for _ in range(width * height // 900):
        top, left, size = int(rng.integers(height)), int(rng.integers(width)), int(rng.integers(2, 7))
        lit = np.sin(rng.uniform(0, 1) * np.arange(frames) + rng.uniform(0, 2 * math.pi)) > 0
        scene[lit, top : top + size, left : left + size] += floats(rng.uniform(-50, 110, 3))


def drifting_gain(rng: Rng, frames: int) -> Floats:
    """Clouds, dusk, or an automatic exposure that creeps, hunts or jumps."""
    time = np.arange(frames)
    swing = np.sin(time / log_uniform(rng, 4, 80) + rng.uniform(0, 2 * math.pi))
    octaves = log_uniform(rng, 0.01, 0.25) * swing
    octaves += chance(rng, 0.3) * log_uniform(rng, 0.002, 0.015) * rng.standard_normal(frames)
    octaves[rng.integers(frames) :] += chance(rng, 0.3) * 0.15 * rng.standard_normal()
    return floats(np.exp2(octaves))


def hunting_gain(rng: Rng, frames: int) -> Floats:
    """An automatic exposure that never settles."""
    steps = 0.2 * rng.standard_normal(frames) * (rng.random(frames) < 0.08)
    return floats(drifting_gain(rng, frames) * np.exp2(np.cumsum(steps + 0.004 * rng.standard_normal())))


def mains_flicker(rng: Rng, frames: int, height: int) -> Floats:
    """By frame and row: the bands that a rolling shutter makes of flickering lamps."""
    rows = np.arange(height) * 2 * math.pi / log_uniform(rng, 40, 400)
    phases = np.arange(frames)[:, None] * log_uniform(rng, 0.05, 3)
    return floats(1 + log_uniform(rng, 0.005, 0.06) * np.sin(rows + phases))


def watched_scene(rng: Rng, width: int, height: int, frames: int) -> Floats:
    scene = random_scene(rng, width, height, 1, True).repeat(frames, 0)
    for _ in range(rng.poisson(frames / 50)):
        add_passing_thing(rng, scene)
    if chance(rng, 0.3):
        scene *= drifting_gain(rng, frames)[:, None, None, None]
    if chance(rng, 0.08):
        scene *= mains_flicker(rng, frames, height)[..., None, None]
    return scene


def quiet_yard(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """Nothing happens, so all that changes is a codec's error."""
    return outdoors(rng, width, height, 1).repeat(frames, 0)


def hedge(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """As quiet, but with no plain area, so that blotchy noise reads low and passes for change."""
    return thicket(rng, width, height, 1).repeat(frames, 0)

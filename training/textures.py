# SPDX-License-Identifier: LGPL-2.1-or-later
"""Noise-free RGB pictures, in levels, that scenes are made of."""

import math
from collections.abc import Callable
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import skimage.data

from arrays import Floats, Rng, blur, chance, floats, log_uniform, normal, smooth_field

# Public-domain and CC0 pictures of scikit-image, whose `data` module names their authors. Its
# astronaut, cat and grass are left out, so that tests and the manual can use them.
PHOTOGRAPHS = (
    *3 * ("coffee.png", "camera.png"),
    *2 * ("rocket.jpg", "ihc.png", "gravel.png"),
    *("brick.png", "coins.png", "hubble_deep_field.jpg", "retina.jpg"),
)


@cache
def load_photograph(name: str) -> Floats:
    return floats(cv2.imread(str(Path(skimage.data.__file__).parent / name))[..., ::-1])


def palette(rng: Rng, count: int) -> Floats:
    """Colours of one scene, which differ more in brightness than in hue."""
    grey = rng.uniform(50, 190) + log_uniform(rng, 15, 70) * normal(rng, count, 1)
    tint = 0.12 * normal(rng, 1, 3) + log_uniform(rng, 0.02, 0.35) * normal(rng, count, 3)
    return floats(np.clip(np.abs(grey) * (1 + tint), 2, 270))


def fractal(rng: Rng, width: int, height: int) -> Floats:
    """A surface's roughness: a power law of frequency, stretched one way and uneven."""
    u, v = np.fft.rfftfreq(width, 1)[None], np.fft.fftfreq(height, 1)[:, None]
    angle, stretch = rng.uniform(0, math.pi), log_uniform(rng, 1, 4)
    along, across = u * math.cos(angle) + v * math.sin(angle), v * math.cos(angle) - u * math.sin(
        angle
    )
    radius = np.hypot(stretch * along, across) + log_uniform(rng, 0.004, 0.08)
    spectrum = np.fft.rfft2(normal(rng, height, width)) * radius ** -rng.uniform(0.8, 1.8)
    field = floats(np.fft.irfft2(spectrum, (height, width)))
    field = (field - field.mean()) / field.std()
    if chance(rng, 0.5):
        field = np.tanh(rng.uniform(0.5, 2) * (field + rng.uniform(-1.5, 1.5)))
        field = (field - field.mean()) / field.std()
    hills = smooth_field(rng, width, height, log_uniform(rng, 6, 80))
    return floats(field * np.exp(rng.uniform(0.1, 0.7) * hills))


def roughened(rng: Rng, picture: Floats, amount: float) -> Floats:
    height, width, _ = picture.shape
    tint = 1 + log_uniform(rng, 0.03, 0.4) * normal(rng, 3)
    return floats(picture * (1 + amount * fractal(rng, width, height)[..., None] * tint))


def photograph(rng: Rng, width: int, height: int) -> Floats:
    """Always reduced, which takes away most of the photograph's own noise."""
    picture = load_photograph(PHOTOGRAPHS[rng.integers(len(PHOTOGRAPHS))])
    scale = rng.uniform(0.35, 0.85)
    picture = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    picture = np.rot90(picture, int(rng.integers(4)))
    spare = [max(size - have, 0) for size, have in zip((height, width), picture.shape)]
    picture = np.pad(picture, ((0, spare[0]), (0, spare[1]), (0, 0)), "symmetric")
    top, left = (
        int(rng.integers(have - size + 1)) for size, have in zip((height, width), picture.shape)
    )
    picture = picture[top : top + height, left : left + width, rng.permutation(3)]
    tint = np.stack([smooth_field(rng, width, height, 90) for _ in range(3)], -1)
    return floats(255 * (picture / 255) ** log_uniform(rng, 0.65, 1.5) * (1 + 0.08 * tint))


def dead_leaves(rng: Rng, width: int, height: int) -> Floats:
    """Shapes of every size that cover one another, as things do in photographs."""
    count, smallest = int(log_uniform(rng, 0.002, 0.05) * width * height) + 1, log_uniform(
        rng, 3, 16
    )
    colours = palette(rng, count)
    canvas = np.full((2 * height, 2 * width, 3), colours[0], np.float32)
    radii = np.minimum(smallest / np.sqrt(rng.random(count)), 200)
    centres = rng.random((count, 1, 2)) * (2 * width, 2 * height)
    corners = int(rng.choice([3, 4, 4, 12]))
    turn = rng.uniform(0, 6.3, (count, 1)) * chance(rng, 0.75) + rng.uniform(0, 6.3) * chance(
        rng, 0.8
    )
    ring = np.exp(1j * (np.arange(corners) + 0.5) * 2 * math.pi / corners)
    squash = np.exp(rng.uniform(0.2, 1) * rng.standard_normal((count, 1)))
    outline = (ring.real * squash + 1j * ring.imag / squash) * np.exp(1j * turn) * radii[:, None]
    points = (centres + np.stack([outline.real, outline.imag], -1)).astype(np.int32)
    for shape, colour in zip(points, colours.tolist()):
        cv2.fillConvexPoly(canvas, shape, colour)
    picture = floats(cv2.resize(canvas, (width, height), interpolation=cv2.INTER_AREA))
    return roughened(rng, picture, log_uniform(rng, 0.01, 0.25))


def strands(rng: Rng, width: int, height: int) -> Floats:
    """Grass, fur or twigs."""
    count = int(log_uniform(rng, 0.003, 0.08) * width * height) + 1
    colours = palette(rng, count)
    canvas = np.full((2 * height, 2 * width, 3), colours[0], np.float32)
    starts = rng.random((count, 2)) * (2 * width, 2 * height)
    angles = rng.uniform(0, 6.3) + log_uniform(rng, 0.1, 2) * rng.standard_normal(count)
    lengths = log_uniform(rng, 6, 70) * rng.exponential(1, (count, 1))
    ends = starts + lengths * np.stack([np.cos(angles), np.sin(angles)], -1)
    for start, end, colour in zip(
        starts.astype(int).tolist(), ends.astype(int).tolist(), colours.tolist()
    ):
        cv2.line(canvas, start, end, colour, 1 + start[0] % 3)
    picture = floats(cv2.resize(canvas, (width, height), interpolation=cv2.INTER_AREA))
    return roughened(rng, blur(picture, 0.4), log_uniform(rng, 0.02, 0.2))


def shading(rng: Rng, width: int, height: int) -> Floats:
    """A wall or the sky."""
    way = smooth_field(rng, width, height, log_uniform(rng, 30, 400))[..., None]
    first, second = palette(rng, 2)
    return floats(first + (second - first) * (0.5 + log_uniform(rng, 0.01, 0.5) * way))


def surface(rng: Rng, width: int, height: int) -> Floats:
    """Skin, cloth, tarmac or water."""
    return roughened(rng, shading(rng, width, height), log_uniform(rng, 0.015, 0.3))


def points(rng: Rng, width: int, height: int) -> Floats:
    """Stars or particles, from barely visible to bright."""
    count, size = int(log_uniform(rng, 0.001, 0.01) * width * height) + 1, rng.uniform(0.55, 1.3)
    peaks = np.zeros((height, width), np.float32)
    strength = log_uniform(rng, 6, 40) * np.exp(0.7 * normal(rng, count))
    peaks[rng.integers(height, size=count), rng.integers(width, size=count)] = strength
    light = blur(peaks, size)[..., None] * 2 * math.pi * size**2
    sky = shading(rng, width, height)
    return floats(sky * rng.uniform(0.1, 0.6) + light if chance(rng, 0.75) else sky - light)


def write_text(rng: Rng, canvas: Floats, lines: int, ink: list[float]) -> None:
    height, width = canvas.shape[:2]
    size = log_uniform(rng, 0.3, 1)
    for _ in range(lines):
        text = "".join(map(chr, rng.integers(48, 123, rng.integers(4, 40))))
        place = (int(rng.integers(-20, width)), int(rng.integers(height)))
        cv2.putText(canvas, text, place, int(rng.integers(4)), size, ink, 1 + int(size > 0.7))


def graphics(rng: Rng, width: int, height: int) -> Floats:
    """Text or a test chart."""
    paper, ink = palette(rng, 2)
    ink = np.clip(ink + rng.choice([-100, 100]), 0, 255)
    if chance(rng, 0.55):
        canvas = np.full((height, width, 3), paper, np.float32)
        write_text(
            rng, canvas, int(log_uniform(rng, 0.0002, 0.003) * width * height) + 1, ink.tolist()
        )
        return canvas
    y, x = np.mgrid[:height, :width].astype(np.float32)
    u, v = log_uniform(rng, 0.2, 1.6) * normal(rng, 2)
    bend = (
        chance(rng, 0.5)
        * rng.uniform(1, 5)
        * smooth_field(rng, width, height, log_uniform(rng, 8, 60))
    )
    wave = np.sin(u * x + v * y + bend)
    if chance(rng, 0.4):
        wave = wave * np.sin(v * x - u * y + bend[::-1])
    way = 0.5 + log_uniform(rng, 0.08, 0.5) * np.tanh(log_uniform(rng, 0.5, 8) * wave)
    return floats(paper + (ink - paper) * way[..., None])


def chart(rng: Rng, width: int, height: int) -> Floats:
    """Fine patterns that fill the picture as evenly as noise does: small print, bars or rings."""
    paper, ink = floats(rng.uniform(0, 255, (2, 1 + 2 * chance(rng, 0.5))))
    y, x = np.mgrid[:height, :width].astype(np.float32)
    kind = rng.random()
    if kind < 0.35:
        across, down, stroke = (
            int(rng.integers(2, 5)),
            int(rng.integers(2, 6)),
            int(rng.choice([1, 1, 2])),
        )
        drawn = rng.random((2, height // down + 1, width // across + 1)) < rng.uniform(0.15, 0.7)
        upright, level = drawn.repeat(down, 1).repeat(across, 2)[:, :height, :width]
        way = floats((upright & (x % across < stroke)) | (level & (y % down < stroke)))
        way *= x % (across * int(rng.integers(2, 5)) + 1) > 0
    else:
        u, v = log_uniform(rng, 0.3, 2) * normal(rng, 2) * [(1, 0), (0, 1), (1, 1)][rng.integers(3)]
        rings = (x - rng.uniform(0, width)) ** 2 + (y - rng.uniform(0, height)) ** 2
        wave = np.sin(rings / log_uniform(rng, 80, 800) if kind < 0.65 else u * x + v * y)
        wave *= np.sin(v * x - u * y + 0.5) if kind > 0.88 else 1
        way = floats(0.5 + np.tanh(float(rng.choice([0.6, 0.6, 3, 50])) * wave) / 2)
    return floats(np.broadcast_to(paper + (ink - paper) * way[..., None], (height, width, 3)))


SHARES: dict[Callable[[Rng, int, int], Floats], float] = {
    photograph: 0.3,
    dead_leaves: 0.27,
    strands: 0.11,
    surface: 0.14,
    shading: 0.07,
    points: 0.06,
    graphics: 0.05,
}


def random_texture(rng: Rng, width: int, height: int) -> Floats:
    kind = list(SHARES)[rng.choice(len(SHARES), p=list(SHARES.values()))]
    return np.ascontiguousarray(kind(rng, width, height))


def fine_texture(rng: Rng, width: int, height: int) -> Floats:
    """Foliage or gravel from afar, reduced so crudely that some detail aliases."""
    kind = (photograph, dead_leaves, strands)[rng.integers(3)]
    scale = rng.uniform(1.2, 2)
    large = kind(rng, int(scale * width), int(scale * height))
    if kind is not photograph or chance(rng, 0.3):
        large = roughened(rng, large, log_uniform(rng, 0.05, 0.3))
    return floats(cv2.resize(large, (width, height), interpolation=cv2.INTER_LINEAR).clip(0, 255))

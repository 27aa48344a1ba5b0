# SPDX-License-Identifier: LGPL-2.1-or-later
"""The sample blocks of generated clips, beside the noise that was really in them."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy.fft

import bridge
from arrays import Floats, Rng, chance, floats, log_uniform
from bridge import (
    BLOCK,
    CLASS_COARSE,
    CLASS_FINEST,
    CLASS_HALF_FINE,
    CLASS_HALF_LOW,
    CLASSES,
    NOISE_FLOOR,
    PER_CODE,
    Samples,
)
from cameras import network_camera, night_camera, random_layout
from footage import TO_YUV
from material import Example, make_example, plain_camera
from scenes import MARGIN, film, random_scene
from surveillance import watched_scene
from textures import chart, fine_texture, random_texture, shading

FORMATS = ("GBR", "GBR", "GBR", "I420", "I420", "I420", "Y42B", "Y444", "GRAY8", "GRAY8")
SIZES = (*7 * [(192, 128)], (320, 208), (96, 64), (48, 32))
TINY_SIZES = ((16, 16), (64, 16), (32, 32))
CLIP_FRAMES = 5
RETAKES = 5
# A codec's error counts as noise up to this multiple of the camera's, and this many levels more.
# Of the rest, this share of the variance counts, for block edges and ringing. The remainder is
# detail that it dropped, which no filter brings back.
CODEC_GAIN, CODEC_NOISE, CODEC_MARKS = 1.05, 0.8, 0.35
LONG_FRAMES, LONG_SAMPLINGS = 40, 10  # of a long clip, and how many of them are kept


@dataclass
class Sampled:
    """Logarithms are base 2, of standard deviations."""

    features: Samples  # several samplings of the one clip
    level: Floats  # by sample block
    counted: Floats  # 1 for the blocks that show the camera's picture
    spectrum: Floats  # by channel and class
    fresh_noise: float
    cut: int = -1  # the sampling that compares two scenes, if any


def frequency_class(scale: int, u: int, v: int) -> int:
    if scale == 0:
        return min(u + v - 1, CLASS_FINEST)
    return CLASS_COARSE if scale > 1 else CLASS_HALF_FINE if u + v > 2 else CLASS_HALF_LOW


def halved(planes: Floats) -> Floats:
    rows = planes[..., ::2, :] + planes[..., 1::2, :]
    return floats((rows[..., ::2] + rows[..., 1::2]) / 4)


def class_energies(noise: Floats) -> Floats:
    """The variance of the white noise that is as strong in each class."""
    sums, counts = np.zeros(CLASSES), np.zeros(CLASSES)
    basis = floats(scipy.fft.dct(np.eye(4), axis=0, norm="ortho"))
    for scale in range(3):
        frames, height, width = noise.shape
        windows = noise[:, : height // 4 * 4, : width // 4 * 4].reshape(
            frames, height // 4, 4, -1, 4
        )
        coefficients = windows.swapaxes(2, 3).reshape(-1, 16) @ np.kron(basis, basis).T
        for i, energy in enumerate(np.square(coefficients).mean(0)[1:], 1):
            sums[frequency_class(scale, i % 4, i // 4)] += energy * 4**scale
            counts[frequency_class(scale, i % 4, i // 4)] += 1
        noise = halved(noise)
    return floats(sums / counts)


def log_amplitude(energy: Floats | float) -> Floats:
    return floats(np.log2(energy + NOISE_FLOOR**2) / 2)


def block_means(picture: Floats) -> Floats:
    height, width = picture.shape
    return floats(picture.reshape(height // BLOCK, BLOCK, width // BLOCK, BLOCK).mean((1, 3)))


def random_shape(rng: Rng) -> tuple[str, tuple[int, int]]:
    return FORMATS[rng.integers(len(FORMATS))], SIZES[rng.integers(len(SIZES))]


def sample_scene(seed: tuple[int, ...]) -> Sampled:
    """Over half are stills, which are the harder case and the cheaper to make."""
    rng = np.random.default_rng(seed)
    format_name, size = random_shape(rng)
    frames = 1 if chance(rng, 0.55) else CLIP_FRAMES
    example = make_example(rng, format_name, random_scene(rng, *size, frames, chance(rng, 0.36)))
    result = sampled(example)
    if chance(rng, 0.15):  # after a cut from another camera
        before = make_example(rng, format_name, random_scene(rng, *size, 1, True)).footage.noisy
        joined = [
            np.concatenate([first, then[:2]]) for first, then in zip(before, example.footage.noisy)
        ]
        result.cut = len(result.features)
        result.features = np.concatenate(
            [result.features, bridge.sampling(example.footage.layout, joined)[1:]]
        )
    return result


@lru_cache(maxsize=1)
def retaken_scene(seed: tuple[int, ...]) -> Floats:
    rng = np.random.default_rng(seed)
    _, size = random_shape(rng)
    return random_scene(rng, *size, 1 if chance(rng, 0.7) else 3, chance(rng, 0.2))


def sample_retake(seed: tuple[int, ...]) -> Sampled:
    """One scene through several cameras, so that remembering a scene does not give its noise away."""
    rng = np.random.default_rng(seed)
    scene = retaken_scene((*seed[:-1], seed[-1] // RETAKES, 1))
    format_name, _ = random_shape(rng)
    camera = plain_camera(rng, format_name, log_uniform(rng, 1, 25)) if chance(rng, 0.12) else None
    return sampled(make_example(rng, format_name, scene, camera))


def sample_chart(seed: tuple[int, ...]) -> Sampled:
    rng = np.random.default_rng(seed)
    format_name, (width, height) = random_shape(rng)
    picture = chart(rng, width + 2 * MARGIN, height + 2 * MARGIN)
    scene = film(rng, picture, 1 + chance(rng, 0.25), chance(rng, 0.2) * rng.uniform(0.5, 4))
    camera = plain_camera(rng, format_name, 0) if chance(rng, 0.25) else None
    return sampled(make_example(rng, format_name, scene, camera))


def sample_plain(seed: tuple[int, ...]) -> Sampled:
    """Stills with plain noise, on a chart or on next to nothing. The latter may be tiny."""
    rng = np.random.default_rng(seed)
    format_name, size = random_shape(rng)
    if chance(rng, 0.7):
        picture = chart(rng, *size).copy()
    else:
        picture = shading(rng, *(size if chance(rng, 0.4) else TINY_SIZES[rng.integers(3)]))
    format_name = "GRAY8" if len(picture) == BLOCK or chance(rng, 0.4) else format_name
    camera = plain_camera(rng, format_name, log_uniform(rng, 2, 25))
    return sampled(make_example(rng, format_name, picture[None], camera))


def sample_texture(seed: tuple[int, ...]) -> Sampled:
    """Stills with detail as fine as noise all over, many of them grey and most of them clean."""
    rng = np.random.default_rng(seed)
    format_name, size = random_shape(rng)
    format_name = "GRAY8" if chance(rng, 0.5) else format_name
    camera = plain_camera(rng, format_name, chance(rng, 0.35) * log_uniform(rng, 1, 20))
    return sampled(make_example(rng, format_name, fine_texture(rng, *size)[None], camera))


def sample_night(seed: tuple[int, ...]) -> Sampled:
    """The other side of that: stills in which heavy noise all but hides a faint scene."""
    rng = np.random.default_rng(seed)
    format_name, size = random_shape(rng)
    scene = random_scene(rng, *size, 1, True)
    scene += (log_uniform(rng, 0.1, 1) - 1) * (scene - scene.mean((0, 1, 2)))
    camera = night_camera(rng, random_layout(rng, format_name))
    camera = replace(camera, sigma=log_uniform(rng, 12, 40), black=rng.uniform(-25, 30))
    return sampled(make_example(rng, format_name, scene, camera))


def sample_clean_clip(seed: tuple[int, ...]) -> Sampled:
    """Texture that stands still or scrolls by whole pixels, which frozen noise must be told from."""
    rng = np.random.default_rng(seed)
    format_name, (width, height) = random_shape(rng)
    texture = (fine_texture if chance(rng, 0.5) else random_texture)(rng, width + 12, height + 12)
    across, down = rng.integers(4, size=2) * chance(rng, 0.5)
    scene = np.stack([texture[i * down :, i * across :][:height, :width] for i in range(3)])
    return sampled(make_example(rng, format_name, scene, plain_camera(rng, format_name, 0)))


def sample_stream(seed: tuple[int, ...]) -> Sampled:
    """Long enough for the longest lag, and for a codec to freeze the noise between key frames."""
    rng = np.random.default_rng(seed)
    format_name, _ = random_shape(rng)
    key_interval = int(log_uniform(rng, 5, 60))
    camera = network_camera(rng, random_layout(rng, format_name), key_interval)
    scene = watched_scene(rng, 128, 96, LONG_FRAMES)
    result = sampled(make_example(rng, format_name, scene, camera if chance(rng, 0.6) else None))
    kept = rng.choice(np.arange(1, LONG_FRAMES), LONG_SAMPLINGS, replace=False)
    kept[0] = min(key_interval, LONG_FRAMES - 1)
    result.features = result.features[kept]
    return result


def sample_cut(seed: tuple[int, ...]) -> Sampled:
    """Within one camera's footage, and often between scenes that are faint and alike in colour."""
    rng = np.random.default_rng(seed)
    format_name, size = random_shape(rng)
    scenes = [random_scene(rng, *size, frames, chance(rng, 0.5)) for frames in (2, 1)]
    if chance(rng, 0.6):
        colour = scenes[0].mean((0, 1, 2))
        scenes = [
            colour + (s - s.mean((0, 1, 2))) * min(log_uniform(rng, 0.02, 2), 1) for s in scenes
        ]
    result = sampled(make_example(rng, format_name, np.concatenate(scenes)))
    result.features, result.cut = result.features[1:], 1
    return result


def sampled(example: Example) -> Sampled:
    layout, noisy = example.footage.layout, example.footage.noisy
    clean = bridge.working_samples(layout, example.footage.clean)
    noise = [a - b for a, b in zip(bridge.working_samples(layout, noisy), clean)]
    variance = float(np.square(noise[0]).mean())
    step = len(noisy[0]) // CLIP_FRAMES or 1  # a few frames are enough for the spectrum
    spectrum = np.zeros((3, CLASSES), np.float32)
    spectrum[: len(noise)] = log_amplitude(
        np.stack([class_energies(n[::step]) for n in noise])
    ) - log_amplitude(variance)
    fresh_share = (
        float(np.square(np.diff(noise[0], axis=0)).mean()) / 2 if len(noisy[0]) > 1 else np.nan
    )
    added = example.noise.mean(3) if layout.format == "GBR" else example.noise @ TO_YUV[0]
    most = CODEC_GAIN**2 * block_means(np.square(added).mean(0)) + CODEC_NOISE**2
    error = block_means(np.square(noise[0]).mean(0))
    return Sampled(
        bridge.sampling(layout, noisy),
        log_amplitude(error - (1 - CODEC_MARKS) * (error - most * PER_CODE**2).clip(0)),
        floats(block_means(example.drawn) == 0),
        spectrum,
        float(log_amplitude(fresh_share) - log_amplitude(variance)),
    )

# SPDX-License-Identifier: LGPL-2.1-or-later
"""The kinds of picture and clip that the camera noise model is fitted on."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

import bridge
from arrays import Floats, Rng, chance, floats, log_uniform
from bridge import BLOCK
from cameras import everyday_camera, good_camera, network_camera, night_camera, photon_counter, random_layout
from material import Example, cover, freeze, make_example, plain_camera
from noise_data import CLIP_FRAMES, Sampled, block_means, sampled
from scenes import MARGIN, dark_field, film, fixed_scene, grainy, on_film, outdoors, random_scene, thicket, wall
from surveillance import watched_scene
from textures import chart, fine_texture, photograph, random_texture, shading

FORMATS = ("GBR", "GBR", "GBR", "I420", "I420", "I420", "Y42B", "Y444", "GRAY8", "GRAY8")
SIZES = (*7 * [(192, 128)], (320, 208), (96, 64), (48, 32))
TINY_SIZES = ((16, 16), (64, 16), (32, 32))
BUSY_SIZE = (128, 96)
SETTLED_SIZES, SETTLED_FRAMES = (*2 * [BUSY_SIZE], (96, 64), (192, 128)), 3
RETAKES = 5
LONG_FRAMES, LONG_SAMPLINGS = 40, 10  # of a long clip, and how many of them are kept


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


def scrolled(rng: Rng, texture: Floats, size: tuple[int, int], frames: int, moving: float) -> Floats:
    """With the chance `moving`, by up to 3 whole pixels a frame."""
    (width, height), (across, down) = size, rng.integers(4, size=2) * chance(rng, moving)
    return np.stack([texture[i * down :, i * across :][:height, :width] for i in range(frames)])


def sample_clean_clip(seed: tuple[int, ...]) -> Sampled:
    """Texture that stands still or scrolls by whole pixels, which frozen noise must be told from."""
    rng = np.random.default_rng(seed)
    format_name, (width, height) = random_shape(rng)
    texture = (fine_texture if chance(rng, 0.5) else random_texture)(rng, width + 16, height + 16)
    scene = scrolled(rng, texture, (width, height), CLIP_FRAMES, 0.6)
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


def sample_faint_cut(seed: tuple[int, ...]) -> Sampled:
    """Between a plain wall and a scene that is hardly more."""
    rng = np.random.default_rng(seed)
    format_name, size = random_shape(rng)
    camera = plain_camera(rng, format_name, log_uniform(rng, 2, 12))
    scenes = [(wall if chance(rng, 0.7) else outdoors)(rng, *size, 1) for _ in range(2)]
    contrasts = rng.permutation([log_uniform(rng, 0.5, 3), log_uniform(rng, 0.02, 1)]) * camera.sigma
    colour = scenes[0].mean((0, 1, 2))
    details = [scene - scene.mean((0, 1, 2)) for scene in scenes]
    first, then = (floats(colour + d * c / (d.std() + 0.01)) for d, c in zip(details, contrasts))
    result = sampled(make_example(rng, format_name, np.concatenate([first, first, then]), camera))
    result.features, result.cut = result.features[1:], 1
    return result


def sample_exposure(seed: tuple[int, ...]) -> Sampled:
    """A jump of exposure, which is no cut."""
    rng = np.random.default_rng(seed)
    format_name, size = random_shape(rng)
    scene = random_scene(rng, *size, 1, True).repeat(3, 0)
    scene[int(rng.integers(1, 3)) :] *= log_uniform(rng, 1.04, 1.3) ** float(rng.choice([-1, 1]))
    result = sampled(make_example(rng, format_name, scene, everyday_camera(rng, format_name)))
    result.features = result.features[1:]
    return result


def sample_busy(seed: tuple[int, ...]) -> Sampled:
    """Clips with no plain area, where only the frames' differences tell noise from texture."""
    rng = np.random.default_rng(seed)
    format_name, _ = random_shape(rng)
    width, height = BUSY_SIZE
    if chance(rng, 0.35):
        scene = thicket(rng, width, height, CLIP_FRAMES)
    else:
        texture = (photograph if chance(rng, 0.5) else fine_texture)(rng, width + 16, height + 16)
        texture = grainy(rng, texture[None])[0] if chance(rng, 0.5) else texture
        scene = scrolled(rng, texture, BUSY_SIZE, CLIP_FRAMES, 0.4)
    return sampled(make_example(rng, format_name, scene, everyday_camera(rng, format_name)))


def sample_coded(seed: tuple[int, ...]) -> Sampled:
    """A good camera's clip, whose only noise is its codec's."""
    rng = np.random.default_rng(seed)
    format_name = "I420" if chance(rng, 0.7) else random_shape(rng)[0]
    camera = good_camera(rng, random_layout(rng, format_name), int(rng.integers(6, 30)))
    return sampled(make_example(rng, format_name, outdoors(rng, *BUSY_SIZE, CLIP_FRAMES + 2), camera))


def sample_photons(seed: tuple[int, ...]) -> Sampled:
    """Noise that rises steeply with the light, from none at all."""
    rng = np.random.default_rng(seed)
    format_name, size = random_shape(rng)
    format_name = "GRAY8" if chance(rng, 0.6) else format_name
    scene = dark_field(rng, *size, 1 if chance(rng, 0.85) else 3)
    camera = photon_counter(rng, random_layout(rng, format_name)) if chance(rng, 0.75) else None
    return sampled(make_example(rng, format_name, scene, camera))


def sample_film(seed: tuple[int, ...]) -> Sampled:
    """Faint noise, or none, on a photograph whose own grain is to stay."""
    rng = np.random.default_rng(seed)
    format_name, size = random_shape(rng)
    scene = on_film(rng, *size, 1 if chance(rng, 0.8) else 3)
    camera = plain_camera(rng, format_name, chance(rng, 0.8) * log_uniform(rng, 1, 10), 0.15)
    return sampled(make_example(rng, format_name, scene, camera))


def settled_clip(rng: Rng, cuts: bool) -> tuple[Example, int]:
    """A fixed camera, often before a wall, and the first frame by which it has run for long enough to
    have long lags. With `cuts`, that frame begins another scene."""
    format_name, size = random_shape(rng)[0], SETTLED_SIZES[rng.integers(len(SETTLED_SIZES))]
    first = int(rng.integers(6, LONG_FRAMES - SETTLED_FRAMES))
    scene = (wall if chance(rng, 0.5) else fixed_scene)(rng, *size, 1)
    scene += (min(log_uniform(rng, 0.01, 30), 1) - 1) * (scene - scene.mean((0, 1, 2)))
    scene = scene.repeat(first + SETTLED_FRAMES, 0)
    if cuts:
        scene[first:] = (outdoors if chance(rng, 0.7) else wall)(rng, *size, 1)
    plain = plain_camera(rng, format_name, log_uniform(rng, 0.7, 14))
    camera = plain if chance(rng, 0.65) else everyday_camera(rng, format_name)
    return make_example(rng, format_name, scene, camera, windowed=0.15), first


def sample_settled(seed: tuple[int, ...]) -> Sampled:
    rng = np.random.default_rng(seed)
    cuts = chance(rng, 0.2)
    return replace(sampled(*settled_clip(rng, cuts)), cut=0 if cuts else -1)


def sample_covered(seed: tuple[int, ...]) -> Sampled:
    """A mask or a clean picture comes or goes. That is no cut, since the rest of the picture stays."""
    rng = np.random.default_rng(seed)
    example, first = settled_clip(rng, False)
    since = first if chance(rng, 0.75) else int(rng.integers(first))
    flat, stays = chance(rng, 0.7), chance(rng, 0.5)
    strip = cover(rng, example, slice(since, None) if stays else slice(since), flat)
    if stays and flat:
        example.drawn = np.maximum(example.drawn, strip)
    return replace(sampled(example, first), cut=since - first, replaced=block_means(strip))


def sample_frozen(seed: tuple[int, ...]) -> Sampled:
    """Only its spectrum tells the noise in a part that has frozen from a clean picture's detail."""
    rng = np.random.default_rng(seed)
    example, first = settled_clip(rng, False)
    freeze(rng, example, int(rng.integers(1, first + 1)))
    return replace(sampled(example, first), fresh_noise=np.nan)


def sample_thicket(seed: tuple[int, ...]) -> Sampled:
    """Clips in which nothing is plain and nothing can be followed. Most cameras have noise even so."""
    rng = np.random.default_rng(seed)
    format_name, _ = random_shape(rng)
    camera = replace(everyday_camera(rng, format_name), jpeg=chance(rng, 0.2) * int(rng.integers(65, 95)))
    return sampled(make_example(rng, format_name, thicket(rng, *BUSY_SIZE, CLIP_FRAMES), camera))


# How many of each are made.
EXAMPLES = {
    sample_scene: 12000,
    sample_chart: 7000,
    sample_cut: 900,
    sample_texture: 2400,
    sample_stream: 1300,
    sample_night: 3200,
    sample_clean_clip: 1500,
    sample_retake: 24000,
    sample_plain: 5000,
    sample_faint_cut: 900,
    sample_exposure: 800,
    sample_busy: 4500,
    sample_coded: 1200,
    sample_photons: 2200,
    sample_film: 4000,
    sample_settled: 2600,
    sample_covered: 3200,
    sample_frozen: 700,
    sample_thicket: 5000,
}

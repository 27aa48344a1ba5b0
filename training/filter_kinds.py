# SPDX-License-Identifier: LGPL-2.1-or-later
"""The kinds of clip that method=adaptive is fitted on: their scenes, their cameras and their shares."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from arrays import Floats, Rng, blur, chance, floats, log_uniform
from camera import Camera
from cameras import (
    blocky_camera,
    daylit_camera,
    dim_camera,
    good_camera,
    mild_camera,
    network_camera,
    night_camera,
    photon_counter,
    pulsing,
    random_layout,
)
from footage import Layout
from material import BLOTCHY_SHARE, plain_camera
from overlays import WINDOWED
from scenes import (
    MARGIN,
    add_shimmer,
    creeping_things,
    dark_field,
    faint_things,
    film,
    fixed_scene,
    gliding_things,
    grainy,
    night_sky,
    on_film,
    outdoors,
    panels,
    passing_things,
    random_scene,
    slides,
    thicket,
    wall,
)
from surveillance import add_lamps, hedge, hunting_gain, quiet_yard, watched_scene
from textures import fine_texture, photograph

FORMATS = ("GBR", "GBR", "GBR", "Y444", "I420", "I420", "I420", "I420", "I420", "GRAY8", "GRAY8")
CHUNK = 6  # frames; every clip has a multiple of it
LONGEST_KEY_INTERVAL = 250

Scene = Callable[[Rng, int, int, int], Floats]


@dataclass(frozen=True)
class Kind:
    share: float  # relative to the others in its table
    scene: Scene
    size: tuple[int, int]
    chunks: int
    fixed: bool  # the camera
    plain: float = 0.2  # the share whose noise has no flaws
    networked: float = 0  # the share of the rest that a network camera shoots
    coded: float = 0  # likewise, a camera whose only flaws are its codec's
    windowed: float = WINDOWED
    counted: float = 0  # likewise, a camera that counts photons
    camera: Callable[[Rng, Layout], Camera] | None = None  # shoots the rest; it may change the layout
    sigmas: tuple[float, float] = (2, 24)  # of noise with no flaws,
    blotchy: float = BLOTCHY_SHARE  # and how often it is blotchy
    skips_blocks: bool = False  # those in which the scene stands still are repeated, noise and all
    covered: bool = False  # a mask or a clean picture comes or goes
    grey: bool = False  # the scene has little colour or none, though the noise may
    sharp: bool = False  # the lens
    reads_low: float = 0  # how often the filter is told less noise than was estimated


def textured_pan(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """Its detail is as fine as noise."""
    return film(rng, fine_texture(rng, width + 2 * MARGIN, height + 2 * MARGIN), frames, log_uniform(rng, 0.15, 8))


def steady_pan(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """By whole pixels. A codec then carries its marks along, and averaging can only blur."""
    across, down = rng.permutation([rng.integers(1, 6), chance(rng, 0.4) * rng.integers(4)])
    picture = photograph(rng, width + frames * across, height + frames * down)
    scene = np.stack([picture[i * down :, i * across :][:height, :width] for i in range(frames)])
    return floats(scene[:: rng.choice([-1, 1])].copy())


def faded_picture(rng: Rng, width: int, height: int, photographed: float) -> Floats:
    """A photograph that often, and otherwise a fine texture, with some of its contrast gone."""
    picture = (photograph if chance(rng, photographed) else fine_texture)(rng, width, height)
    picture += (log_uniform(rng, 0.3, 1) - 1) * (picture - picture.mean((0, 1)))
    return picture


def soft_still(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """Its detail looks like blotchy noise."""
    return blur(faded_picture(rng, width, height, 0.5), rng.uniform(0.5, 1.1))[None].repeat(frames, 0)


def coming_to_rest(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """Without it, a model can stay wary for ever of a place that has once moved."""
    texture = faded_picture(rng, width + 2 * MARGIN, height + 2 * MARGIN, 0.6)
    scene = film(rng, texture, int(rng.integers(4, 12)), log_uniform(rng, 0.2, 3))
    add_shimmer(rng, scene)
    return floats(scene[np.arange(frames).clip(max=len(scene) - 1)])


def moving_camera(rng: Rng, width: int, height: int, frames: int) -> Floats:
    if chance(rng, 0.12):
        scene = textured_pan(rng, width, height, frames)
        add_shimmer(rng, scene)
        return scene
    scene = random_scene(rng, width, height, frames, False)
    return grainy(rng, scene) if chance(rng, 0.3) else scene


def changing_light(rng: Rng, width: int, height: int, frames: int) -> Floats:
    return floats(fixed_scene(rng, width, height, 1) * hunting_gain(rng, frames)[:, None, None, None])


def fixed_camera(rng: Rng, width: int, height: int, frames: int) -> Floats:
    scene = fixed_scene(rng, width, height, frames)
    if chance(rng, 0.15):
        add_lamps(rng, scene)
    return scene


def signal_lamps(rng: Rng, width: int, height: int, frames: int) -> Floats:
    scene = wall(rng, width, height, frames)
    add_lamps(rng, scene)
    return floats(scene.clip(0, 300))


# The long ones are for still scenes to keep improving, across a codec's key frames too.
KINDS = (
    Kind(0.18, moving_camera, (192, 128), 1, False),
    Kind(0.21, moving_camera, (192, 128), 2, False, 0.17, coded=0.1),
    Kind(0.11, outdoors, (192, 128), 2, False, coded=0.55),
    Kind(0.04, moving_camera, (128, 96), 4, False),
    Kind(0.045, fixed_camera, (192, 128), 1, True, reads_low=0.3),
    Kind(0.04, fixed_camera, (128, 96), 4, True, reads_low=0.3),
    Kind(0.015, fixed_camera, (128, 80), 10, True, 0.5, reads_low=0.3),
    Kind(0.02, wall, (128, 96), 5, True, 0.6, windowed=0.6),
    Kind(0.015, changing_light, (128, 96), 6, True, 0.6),
    Kind(0.13, faint_things, (160, 96), 3, True, 0.8),
    Kind(0.09, creeping_things, (128, 96), 3, True, 1, sigmas=(5, 12), blotchy=0.6),
    Kind(0.02, dark_field, (192, 128), 1, False, 0, counted=0.8),
    Kind(0.017, night_sky, (128, 80), 10, True, 0.7),
    Kind(0.052, watched_scene, (128, 96), 12, True, 0.03, 0.9),
    Kind(0.014, watched_scene, (128, 96), 25, True, 0, 1),
    Kind(0.002, watched_scene, (128, 96), 50, True, 0, 1),
)
# These join for the last steps. On each, a filter easily does more harm than good.
HARD_KINDS = (
    Kind(0.04, panels, (128, 96), 4, True, 0.9, windowed=0.3, sigmas=(3, 10), blotchy=0.6),
    Kind(0.06, wall, (128, 96), 5, True, 1, windowed=1, sigmas=(3, 10), blotchy=0.7),
    Kind(0.04, signal_lamps, (128, 96), 1, True, 1, sigmas=(4, 12), blotchy=0.7),
    Kind(0.025, slides, (128, 96), 1, True, 1, sigmas=(0.01, 0.3), blotchy=0),
    Kind(0.025, wall, (128, 96), 2, True, 1, sigmas=(0.02, 1), blotchy=0),
    Kind(0.06, creeping_things, (128, 96), 4, True, 1, sigmas=(6, 14), blotchy=0.2),
    Kind(0.09, creeping_things, (128, 96), 4, True, 1, sigmas=(5, 9), blotchy=1),
    Kind(0.13, gliding_things, (128, 96), 3, True, 1, sigmas=(7, 18), blotchy=0),
    Kind(0.03, faint_things, (128, 96), 3, True, 1, sigmas=(3, 9), blotchy=0),
    Kind(0.06, passing_things, (128, 96), 3, True, 1, sigmas=(3, 9), blotchy=0),
    Kind(0.035, passing_things, (128, 96), 4, True, 1, sigmas=(3, 9), blotchy=0.2, skips_blocks=True),
    Kind(0.04, quiet_yard, (128, 96), 7, True, 1, sigmas=(3, 9), blotchy=0.5, skips_blocks=True),
    Kind(0.03, quiet_yard, (192, 128), 5, True, 1, sigmas=(3, 9), blotchy=0.6, covered=True),
    Kind(0.065, quiet_yard, (128, 96), 14, True, 0, camera=daylit_camera),
    Kind(0.02, quiet_yard, (128, 96), 14, True, 0, 1),
    Kind(0.025, quiet_yard, (128, 96), 4, True, 1, sigmas=(4, 10), blotchy=1),
    Kind(0.06, changing_light, (128, 96), 7, True, 1, sigmas=(2, 8), blotchy=0.7),
    Kind(0.02, coming_to_rest, (128, 96), 10, True, 1, sigmas=(4, 14), blotchy=0.4),
    Kind(0.035, hedge, (128, 96), 4, True, 1, sigmas=(4, 10), blotchy=0.8, reads_low=0.3),
    Kind(0.04, outdoors, (192, 128), 1, False, 1, sigmas=(1, 3)),
    Kind(0.045, on_film, (192, 128), 1, False, 1, sigmas=(1, 3), blotchy=0),
    Kind(0.06, moving_camera, (192, 128), 1, False, 0, camera=mild_camera),
    Kind(0.025, textured_pan, (192, 128), 2, False, 0, camera=mild_camera),
    Kind(0.035, thicket, (192, 128), 2, False, 0, camera=mild_camera),
    Kind(0.06, outdoors, (192, 128), 3, False, 1, sigmas=(9, 26), blotchy=0),
    Kind(0.035, fixed_camera, (192, 128), 1, True, 0, camera=night_camera, reads_low=0.9),
    Kind(0.025, panels, (192, 128), 1, True, 0, camera=night_camera, reads_low=0.9),
    Kind(0.045, outdoors, (192, 128), 2, False, 0, coded=1),
    Kind(0.05, outdoors, (192, 128), 2, False, 0, camera=blocky_camera),
    Kind(0.025, steady_pan, (192, 128), 2, False, 0, camera=blocky_camera, sharp=True),
)
# These join too for effort=fast. Without them, it tells a still texture from a moving one by its colours.
FAST_KINDS = (
    Kind(0.4, hedge, (128, 96), 4, True, 1, sigmas=(4, 10), blotchy=0.85, grey=True, reads_low=0.5),
    Kind(0.1, quiet_yard, (128, 96), 4, True, 1, sigmas=(4, 10), blotchy=0.85, grey=True),
    Kind(0.2, creeping_things, (128, 96), 4, True, 1, sigmas=(5, 9), blotchy=1, grey=True),
    Kind(0.45, creeping_things, (128, 96), 4, True, 1, sigmas=(5, 9), blotchy=1),
    Kind(0.1, thicket, (192, 128), 2, False, 1, sigmas=(3, 10), grey=True),
    Kind(0.15, steady_pan, (192, 128), 3, False, 0, camera=blocky_camera, sharp=True),
    Kind(0.05, coming_to_rest, (128, 96), 10, True, 1, sigmas=(4, 14), blotchy=0.4, grey=True),
    Kind(0.12, coming_to_rest, (128, 96), 8, True, 1, sigmas=(4, 14), blotchy=0.5),
    Kind(0.05, quiet_yard, (128, 96), 14, True, 0, camera=dim_camera),
    Kind(0.06, wall, (128, 96), 5, True, 1, windowed=0.3, sigmas=(3, 10), blotchy=0.8, grey=True),
    Kind(0.25, soft_still, (128, 96), 4, True, 1, sigmas=(4, 10), blotchy=1, reads_low=0.5),
)


def random_kind(rng: Rng, kinds: tuple[Kind, ...] = KINDS) -> Kind:
    total = sum(kind.share for kind in kinds)
    return kinds[rng.choice(len(kinds), p=[kind.share / total for kind in kinds])]


def camera_for(rng: Rng, kind: Kind) -> tuple[str, Camera | None]:
    """A format, and a camera unless any will do."""
    format_name = FORMATS[rng.integers(len(FORMATS))]
    as_decoded = "I420" if chance(rng, 0.6) else format_name
    if chance(rng, kind.plain):
        return format_name, plain_camera(rng, format_name, log_uniform(rng, *kind.sigmas), kind.blotchy)
    if chance(rng, kind.networked):
        longest = min(0.85 * kind.chunks * CHUNK, LONGEST_KEY_INTERVAL)
        key_interval = int(log_uniform(rng, longest / (4 if chance(rng, 0.6) else 60), longest))
        camera = network_camera(rng, random_layout(rng, as_decoded), key_interval)
        return as_decoded, pulsing(rng, camera, key_interval) if camera.codec and chance(rng, 0.3) else camera
    if chance(rng, kind.coded):
        return as_decoded, good_camera(rng, random_layout(rng, as_decoded), int(rng.integers(6, 30)))
    if chance(rng, kind.counted):
        return "GRAY8", photon_counter(rng, random_layout(rng, "GRAY8"))
    if kind.camera:
        camera = kind.camera(rng, random_layout(rng, format_name))
        return camera.layout.format, camera
    return format_name, None

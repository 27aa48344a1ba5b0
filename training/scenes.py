# SPDX-License-Identifier: LGPL-2.1-or-later
"""Generated scenes: layers of texture that move, deform and change in the light."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from arrays import Floats, Rng, blur, blur_frames, chance, floats, log_uniform, mix_channels, normal, rounded, smooth_field
from compression import through_jpeg
from footage import TO_YUV, Layout
from textures import dead_leaves, fine_texture, fractal, photograph, points, random_texture, shading, surface, write_text

MARGIN = 32  # of a texture around the frame; beyond it the texture is mirrored


@dataclass
class Motion:
    path: Floats  # per frame: x, y, turn, and the logarithm of the zoom
    ripple: Floats | None = None  # two fields of displacements, between which the layer swings
    ripple_speed: float = 0
    shutter: float = 0  # the share of a frame's motion that blurs it


def random_motion(rng: Rng, width: int, height: int, frames: int, speed: float) -> Motion:
    heading = rng.uniform(0, 2 * math.pi)
    velocity = speed * floats([math.cos(heading), math.sin(heading), 0, 0])
    if chance(rng, 0.15):
        velocity = np.rint(velocity)
    steps = np.tile(velocity, (frames, 1))
    if chance(rng, 0.7):
        twist = log_uniform(rng, 0.0003, 0.004) * math.sqrt(speed)
        scale = floats([0.1 * speed, 0.1 * speed, twist, twist])
        steps += scale * (np.cumsum(normal(rng, frames, 4), 0) + normal(rng, 4))
        steps[:, :2] += chance(rng, 0.25) * min(speed, 3) * normal(rng, frames, 2)
    motion = Motion(floats(np.cumsum(steps, 0) - steps.sum(0) / 2))
    motion.shutter = rng.uniform(0, 0.6) * chance(rng, 0.5)
    if chance(rng, 0.5):
        size, reach = log_uniform(rng, 5, 80), log_uniform(rng, 0.015, 0.2)
        fields = [smooth_field(rng, width, height, size) * size * reach for _ in range(4)]
        motion.ripple = np.stack(fields).reshape(2, 2, height, width)
        motion.ripple_speed = rng.uniform(0.1, 0.7)
    return motion


def moved(texture: Floats, motion: Motion, frame: int, grid: Floats) -> Floats:
    shift_x, shift_y, turn, zoom = motion.path[frame].tolist()
    cos, sin = math.exp(zoom) * math.cos(turn), math.exp(zoom) * math.sin(turn)
    x = cos * grid[0] - sin * grid[1] + (shift_x + texture.shape[1] // 2)
    y = sin * grid[0] + cos * grid[1] + (shift_y + texture.shape[0] // 2)
    if motion.ripple is not None:
        phase = frame * motion.ripple_speed
        offset = math.cos(phase) * motion.ripple[0] + math.sin(phase) * motion.ripple[1]
        x, y = x + offset[0], y + offset[1]
    picture = cv2.remap(texture, x, y, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    smear = motion.shutter * np.abs(motion.path[frame] - motion.path[max(frame - 1, 0)])[:2] / 3
    if smear.max() > 0.3:
        picture = cv2.GaussianBlur(
            picture, (0, 0), float(smear[0]) + 0.01, sigmaY=float(smear[1]) + 0.01
        )
    return floats(picture)


def film(rng: Rng, texture: Floats, frames: int, speed: float) -> Floats:
    """The frames of one layer."""
    if speed == 0:
        return np.repeat(texture[None, MARGIN:-MARGIN, MARGIN:-MARGIN], frames, 0)
    height, width = (size - 2 * MARGIN for size in texture.shape[:2])
    y, x = np.mgrid[:height, :width]
    grid = floats([x - width // 2, y - height // 2])
    motion = random_motion(rng, width, height, frames, speed)
    return np.stack([moved(texture, motion, frame, grid) for frame in range(frames)])


def outline(rng: Rng, width: int, height: int) -> Floats:
    """Where a layer covers what is behind it: blobs or boxes."""
    if chance(rng, 0.2):  # leaves or a fence, through which the layers behind show
        return blur(floats(fractal(rng, width, height) > rng.uniform(-0.3, 0.8)), 0.6)
    if chance(rng, 0.65):
        hills = smooth_field(rng, width, height, log_uniform(rng, 20, 130))
        hills += 0.1 * chance(rng, 0.5) * smooth_field(rng, width, height, 5)
        return blur(floats(hills > rng.uniform(0, 1.1)), 0.5)
    mask = np.zeros((height, width), np.float32)
    for _ in range(rng.integers(1, 9)):
        top, left = rng.integers(height), rng.integers(width)
        mask[top : top + rng.integers(4, 90), left : left + rng.integers(4, 90)] = 1
    return mask


def faint_tone(rng: Rng) -> Floats:
    """What a shadow or a faint thing adds to the picture."""
    tint = 1 + 0.3 * chance(rng, 0.3) * normal(rng, 3)
    return floats(rng.choice([-1, 1]) * log_uniform(rng, 10, 22 if chance(rng, 0.6) else 70) * tint)


def faint_grey(rng: Rng) -> Floats:
    """Likewise, for a thing that is barely above the noise."""
    return floats(np.full(3, rng.choice([-1, 1]) * rng.uniform(12, 20)))


def add_layer(rng: Rng, scene: Floats, speed: float) -> None:
    frames, height, width, _ = scene.shape
    size = (width + 2 * MARGIN, height + 2 * MARGIN)
    mask = outline(rng, *size)
    if chance(rng, 0.2):
        scene += film(rng, mask, frames, log_uniform(rng, 0.5, 6))[..., None] * faint_tone(rng)
        return
    texture = blur(random_texture(rng, *size), chance(rng, 0.2) * rng.uniform(0.5, 2))
    layer = film(rng, np.dstack([texture, mask]), frames, speed)
    scene += (layer[..., :3] - scene) * np.clip(layer[..., 3:], 0, 1)


def add_sparkle(rng: Rng, scene: Floats) -> None:
    """Water or fire: part of the picture changes in a way that no motion explains."""
    frames, height, width, _ = scene.shape
    mask = outline(rng, width, height)[..., None]
    first, second = (surface(rng, width, height) for _ in range(2))
    phases = rng.uniform(0.3, 1.5) * np.arange(frames)
    for frame, phase in zip(scene, phases.tolist()):
        for texture, weight in ((first, math.cos(phase)), (second, math.sin(phase))):
            frame += mask * weight * (texture - texture.mean((0, 1))).mean(2, keepdims=True)


def add_shimmer(rng: Rng, scene: Floats) -> None:
    """Fine texture is never quite the same twice: it aliases, glints, and goes in and out of focus."""
    _, height, width, _ = scene.shape
    amount, size = log_uniform(rng, 0.06, 0.45), log_uniform(rng, 1.2, 12)
    for frame in scene:
        gain = smooth_field(rng, width, height, size) + 0.5 * rng.standard_normal()
        frame += amount * gain[..., None] * (frame - blur(frame, 1))


def change_light(rng: Rng, scene: Floats) -> None:
    frames = len(scene)
    gain = 0.02 * chance(rng, 0.6) * rng.standard_normal() * (np.arange(frames) - frames / 2)
    gain += 0.02 * chance(rng, 0.4) * rng.standard_normal(frames)
    gain[rng.integers(frames) :] += 0.15 * chance(rng, 0.3) * rng.standard_normal()
    scene *= floats(np.exp(gain))[:, None, None, None]


def random_scene(rng: Rng, width: int, height: int, frames: int, fixed: bool) -> Floats:
    """Frames, rows, columns, R G B, in levels. `fixed` is for a camera that does not move."""
    background = random_texture(rng, width + 2 * MARGIN, height + 2 * MARGIN)
    scene = film(rng, background, frames, 0 if fixed else log_uniform(rng, 0.15, 14))
    for _ in range(rng.choice([0, 1, 1, 2, 2, 3])):
        add_layer(rng, scene, 0 if fixed and chance(rng, 0.4) else log_uniform(rng, 0.2, 14))
    if not fixed and frames > 1 and chance(rng, 0.4):
        add_shimmer(rng, scene)
    if chance(rng, 0.05):
        add_sparkle(rng, scene)
    if chance(rng, 0.2):
        change_light(rng, scene)
    return floats(np.clip(scene, 0, 300))


def fixed_scene(rng: Rng, width: int, height: int, frames: int) -> Floats:
    return random_scene(rng, width, height, frames, True)


def outdoors(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """As real scenes mostly are: without hard edges, and with far less detail in colour than in light."""
    texture = (photograph if chance(rng, 0.7) else surface)(rng, width + 2 * MARGIN, height + 2 * MARGIN)
    scene = film(rng, texture, frames, log_uniform(rng, 0.3, 10))
    if chance(rng, 0.4):
        add_layer(rng, scene, log_uniform(rng, 0.5, 10))
    if chance(rng, 0.6):
        add_shimmer(rng, scene)
    light = mix_channels(scene, TO_YUV[[0, 0, 0]])
    return floats(light + blur_frames(scene - light, rng.uniform(0.7, 2.5)))


def on_film(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """A scanned photograph has a coloured grain of its own, which moves with it and is not noise."""
    texture = photograph(rng, width + 2 * MARGIN, height + 2 * MARGIN)
    grain = blur_frames(normal(rng, 1, *texture.shape), rng.uniform(0.3, 0.7))[0]
    grain *= log_uniform(rng, 0.7, 3) / grain.std() * (1 + 0.5 * np.tanh((texture.mean() - texture) / 40))
    return film(rng, floats(texture + grain), frames, log_uniform(rng, 0.3, 10))


def thicket(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """Strong, fine detail everywhere, in layers that no one motion follows."""
    texture = (fine_texture if chance(rng, 0.5) else dead_leaves)(rng, width + 2 * MARGIN, height + 2 * MARGIN)
    texture += rng.uniform(0, 1) * (texture - texture.mean((0, 1)))
    scene = film(rng, texture, frames, log_uniform(rng, 1, 14))
    for _ in range(rng.integers(3)):
        add_layer(rng, scene, log_uniform(rng, 1, 14))
    if chance(rng, 0.5):
        add_shimmer(rng, scene)
    return floats(np.clip(scene, 0, 300))


def dark_field(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """Things that glow in the dark, as under a microscope."""
    size = (width + 2 * MARGIN, height + 2 * MARGIN)
    texture = random_texture(rng, *size).clip(1)
    glow = blur((texture / texture.mean()).clip(max=3) ** rng.uniform(1, 3), rng.uniform(0.5, 1.5))
    if chance(rng, 0.75):
        glow *= blur(outline(rng, *size), rng.uniform(1, 5))[..., None]
    light = log_uniform(rng, 0.3, 25) + log_uniform(rng, 15, 120) * glow
    return film(rng, floats(light.clip(0, 300)), frames, chance(rng, 0.5) * log_uniform(rng, 0.2, 3))


def washed_out(rng: Rng, scene: Floats) -> Floats:
    grey = scene.mean(3, keepdims=True)
    return floats(grey + chance(rng, 0.5) * rng.uniform(0, 0.3) * (scene - grey))


def grainy(rng: Rng, scene: Floats) -> Floats:
    """With a grain that belongs to the picture, and is easily taken for noise."""
    layout = Layout("I420")
    return layout.rgb(through_jpeg([rounded(p) for p in layout.planes(scene)], int(rng.integers(65, 95))))


def wall(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """So little noise is left on it that any trail or rim stands out."""
    return np.repeat(shading(rng, width, height).clip(0, 300)[None], frames, 0)


def panels(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """Plain boxes on a grid, as in a mosaic of cameras. Their edges run between the model's cells."""
    picture, grid = shading(rng, width, height), int(rng.choice([4, 8, 16, 16]))
    for _ in range(rng.integers(1, 5)):
        (top, bottom), (left, right) = (np.sort(rng.integers(size // grid + 1, size=2)) * grid for size in (height, width))
        picture[top:bottom, left:right] += rng.choice([-1, 1]) * log_uniform(rng, 15, 120)
    scene = np.repeat(picture[None], frames, 0)
    for _ in range(chance(rng, 0.6) * 12):  # the strokes of a clock's digits
        top, left, (down, across) = rng.integers(height), rng.integers(width), rng.permutation([1, rng.integers(5, 16)])
        shown = np.sin(rng.uniform(0.1, 0.5) * np.arange(frames) + rng.uniform(0, 2 * math.pi)) > 0
        scene[shown, top : top + down, left : left + across] += rng.choice([-1, 1]) * rng.uniform(30, 70)
    return floats(scene.clip(0, 300))


def slides(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """One page of print, and then another."""
    paper = rng.uniform(0, 255)
    ink = (paper + rng.uniform(20, 235)) % 255 if chance(rng, 0.4) else 255.0 * (paper < 128)
    pages = np.full((2, height, width, 3), paper, np.float32)
    for page in pages:
        write_text(rng, page, int(rng.integers(4, 20)), 3 * [ink])
    return floats(pages[(np.arange(frames) >= rng.integers(1, frames)) * 1])


def with_leaving_shapes(rng: Rng, still: Floats, frames: int, tone: Floats, speed: float) -> Floats:
    """Shapes stand before a fixed camera and then set off, which is what leaves trails."""
    scene, (_, height, width, _) = still.repeat(frames, 0), still.shape
    mask = np.zeros((height, width), np.float32)
    for _ in range(width * height // 2500):
        left, top = int(rng.integers(width)), int(rng.integers(height))
        mask[
            max(top - int(rng.integers(8, 70)), 0) : top,
            max(left - int(rng.integers(8, 45)), 0) : left,
        ] = 1
    if chance(rng, 0.35):
        mask = outline(rng, width, height)
    heading = (
        rng.uniform(0, 2 * math.pi) if chance(rng, 0.4) else int(rng.integers(4)) * math.pi / 2
    )
    velocity = speed * np.array([math.cos(heading), math.sin(heading)])
    velocity = np.rint(velocity) if chance(rng, 0.6) else velocity
    start = rng.integers(frames // 2)
    for index, frame in enumerate(scene):
        shift = np.column_stack([np.eye(2), velocity * max(index - start, 0)])
        frame += (
            cv2.warpAffine(mask, shift, (width, height), borderMode=cv2.BORDER_WRAP)[..., None]
            * tone
        )
    return scene


def faint_things(rng: Rng, width: int, height: int, frames: int) -> Floats:
    still = (wall if chance(rng, 0.3) else fixed_scene)(rng, width, height, 1)
    return with_leaving_shapes(rng, still, frames, faint_tone(rng), log_uniform(rng, 0.6, 5))


def creeping_things(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """The hardest of those to follow: slow, barely above the noise, and before texture."""
    still = (outdoors if chance(rng, 0.7) else fixed_scene)(rng, width, height, 1)
    return with_leaving_shapes(rng, still, frames, faint_grey(rng), log_uniform(rng, 0.8, 2.2))


def gliding_things(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """As faint, but at any speed and before a wall, where one frame alone can be made very clean."""
    tone = faint_grey(rng)
    return with_leaving_shapes(rng, wall(rng, width, height, 1), frames, tone, rng.uniform(0.8, 6))


def passing_things(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """Plain to see, so the average must start anew behind them, right up to their edge."""
    still = blur_frames((wall if chance(rng, 0.3) else outdoors)(rng, width, height, 1), rng.uniform(0.7, 3))
    tone = floats(np.full(3, rng.choice([-1, 1]) * log_uniform(rng, 14, 80)))
    return with_leaving_shapes(rng, still, frames, tone, log_uniform(rng, 0.8, 6))


def night_sky(rng: Rng, width: int, height: int, frames: int) -> Floats:
    """Points before a fixed camera, some of which only many frames can show."""
    return np.repeat(points(rng, width, height)[None], frames, 0)

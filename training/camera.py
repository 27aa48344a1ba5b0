# SPDX-License-Identifier: LGPL-2.1-or-later
"""The camera simulator: turns a noise-free RGB clip into what a camera would deliver.

The noise takes the way of a real camera's (sensor, demosaicing, colour matrix, gamma, the camera's
own filters, clipping, codec) while the picture stays as it is, so the truth is known exactly."""

import math
from dataclasses import dataclass, field

import cv2
import numpy as np

from arrays import (
    Bytes,
    Floats,
    Rng,
    blur,
    blur_frames,
    floats,
    mix_channels,
    normal,
    rms,
    rounded,
    smooth_field,
)
from compression import Codec, through_jpeg, through_video
from footage import TO_RGB, TO_YUV, Layout


@dataclass(frozen=True)
class Camera:
    sigma: float  # the noise before clipping and the codec, in levels: the rms of R, G and B's
    layout: Layout = field(default_factory=Layout)

    exposure: float = 1  # below 1 is a dim scene; above 1 clips highlights
    black: float = 0  # the level of no light
    monochrome: bool = False  # a grey picture in a colour format, as from a camera at night

    # The sensor
    shot: float = 0  # the variance that full light adds, over that of the read noise
    photons: bool = False  # so few that the noise is their count's alone, and lopsided
    gamma: float = 1  # from the sensor's light to levels; higher raises the noise in shadows
    bayer: str = ""  # the demosaicing: "bilinear", "gradient", or none
    white_balance: tuple[float, float, float] = (1, 1, 1)
    saturation: float = 1  # of the colour matrix
    common: float = 0  # the share of the variance that is the same in R, G and B
    tails: float = 0  # the spread of the logarithm of each sample's strength
    fixed_pattern: float = 0  # the share of the variance that is the same in each frame
    lines: float = 0  # noise of whole rows (above 0) or fixed columns (below), over the pixels'
    stuck: float = 0  # the share of pixels that are stuck

    # Place
    shading: float = 0  # the noise that lens correction adds in the corners, over the centre's
    patches: float = 0  # the spread of the logarithm of the level from place to place
    tile: float = 1  # the level in one quarter of the picture, over the rest's

    # The camera's own processing
    blur: float = 0  # of all noise, in pixels, as from scaling
    luma_filter: float = 0  # the blur of its noise filter, which spares edges
    grain: float = 0  # the share of the unfiltered noise that the filter lets through
    coring: float = 0  # in standard deviations: weaker noise is removed, which leaves specks
    bursts: float = 0  # the spread of the logarithm of what the filter lets through, spot by spot
    burst_size: float = 10  # in pixels
    chroma_filter: float = 0  # the blur of chroma's noise
    chroma_gain: float = 1
    sharpening: float = 0
    persistence: float = 0  # its temporal filter: the noise's correlation from frame to frame

    jpeg: int = 0  # a quality, or 0
    codec: Codec | None = None
    crop: int = 0  # pixels that are cut off after decoding, which moves the codec's blocks
    blocky_chroma: bool = False  # where coded video is converted to RGB


@dataclass
class Footage:
    layout: Layout
    noisy: list[Bytes]
    clean: list[Floats]


def expose(scene: Floats, camera: Camera) -> Floats:
    if camera.monochrome:
        scene = mix_channels(scene, TO_YUV[[0, 0, 0]])
    return floats(scene * camera.exposure + camera.black)


def sensor_noise(rng: Rng, camera: Camera, shape: tuple[int, ...]) -> Floats:
    """Of variance 1; the last axis has one sample or three."""
    frames, height, width, samples = shape
    noise = normal(rng, *shape)
    if camera.tails:
        noise *= np.exp(camera.tails * normal(rng, frames, height, width, 1) - camera.tails**2)
    if camera.fixed_pattern:
        noise *= math.sqrt(1 - camera.fixed_pattern)
        noise += math.sqrt(camera.fixed_pattern) * normal(rng, height, width, samples)
    if camera.lines:
        lines = normal(rng, frames, height, 1, 1) if camera.lines > 0 else normal(rng, width, 1)
        noise += camera.lines * lines
    return noise


def demosaic(mosaic: Floats, camera: Camera) -> Floats:
    """From one RGGB frame. "gradient" interpolates each colour's difference from green."""
    cross = floats([[0, 1, 0], [1, 4, 1], [0, 1, 0]]) / 4
    box = floats([[1, 2, 1], [2, 4, 2], [1, 2, 1]]) / 4
    red, blue = np.zeros_like(mosaic), np.zeros_like(mosaic)
    red[::2, ::2] = blue[1::2, 1::2] = 1
    gains = camera.white_balance
    mosaic = mosaic * (gains[1] + red * (gains[0] - gains[1]) + blue * (gains[2] - gains[1]))
    green = cv2.filter2D(mosaic * (1 - red - blue), -1, cross)
    guide = 0
    if camera.bayer == "gradient":
        curvature = np.zeros((5, 5), np.float32)
        curvature[2, ::4], curvature[::4, 2], curvature[2, 2] = -1 / 8, -1 / 8, 1 / 2
        guide = green = green + (red + blue) * cv2.filter2D(mosaic, -1, curvature)
    outer = [guide + cv2.filter2D((mosaic - guide) * sites, -1, box) for sites in (red, blue)]
    return floats(np.dstack([outer[0], green, outer[1]]))


def photon_noise(rng: Rng, picture: Floats, camera: Camera) -> Floats:
    """Each photon is worth as many levels as gives the camera's sigma."""
    light = (picture - camera.black).clip(0.01)
    light = light.mean(3, keepdims=True) if camera.layout.format == "GRAY8" else light
    worth = camera.sigma**2 / light.mean()
    counts = rng.poisson(light / worth)
    noise = worth * rng.gamma(4 * counts, 1 / 4) - light  # an amplifier's gain varies too
    return floats(np.broadcast_to(noise, picture.shape) + 0.5 * normal(rng, *picture.shape))


def raw_noise(rng: Rng, picture: Floats, camera: Camera) -> Floats:
    """RGB noise after the colour matrix and gamma, at any level."""
    if camera.photons:
        return photon_noise(rng, picture, camera)
    if camera.bayer:
        mosaics = sensor_noise(rng, camera, (*picture.shape[:3], 1))
        noise = np.stack([demosaic(mosaic[..., 0], camera) for mosaic in mosaics])
    else:
        noise = sensor_noise(rng, camera, picture.shape) * floats(camera.white_balance)
    if camera.common:
        shared = sensor_noise(rng, camera, (*picture.shape[:3], 1))
        noise = math.sqrt(1 - camera.common) * noise + math.sqrt(camera.common) * shared
    # The toe keeps gamma's slope finite at black, as every camera's curve does.
    level = np.clip(picture, 0, 255) / 255 + 0.12 * (camera.gamma > 1)
    light = floats(level**camera.gamma)
    noise *= np.sqrt(1 + camera.shot * light)
    if camera.saturation != 1:
        noise = mix_channels(
            noise, floats(np.eye(3) * camera.saturation + (1 - camera.saturation) / 3)
        )
    return floats(noise * level / light) if camera.gamma > 1 else noise


def filter_in_camera(noise: Floats, picture: Floats, camera: Camera) -> Floats:
    yuv = mix_channels(blur_frames(noise, camera.blur), TO_YUV)
    luma, chroma = np.ascontiguousarray(yuv[..., 0]), np.ascontiguousarray(yuv[..., 1:])
    before = rms(luma)
    if camera.luma_filter:
        green = np.ascontiguousarray(picture[..., 1])
        edges = blur_frames(np.abs(green - blur_frames(green, 1.2)), 1.2)
        spared = camera.grain + 0.4 * edges / (edges + 2 + camera.sigma)
        smooth = blur_frames(luma, camera.luma_filter)
        luma = smooth + (luma - smooth) * spared * camera.luma_filter**-1.0 / 2
    if camera.coring:
        square = np.square(luma)
        luma = luma * (0.2 + square / (square + (camera.coring * rms(luma)) ** 2))
        luma = blur_frames(luma, 0.5)
    if camera.sharpening:
        luma = luma + camera.sharpening * (luma - blur_frames(luma, 1.2))
    # However each is filtered, chroma's noise keeps its ratio to luma's but for chroma_gain.
    smooth = blur_frames(chroma, camera.chroma_filter)
    gain = camera.chroma_gain * rms(luma) / before * (rms(chroma) + 1e-9) / (rms(smooth) + 1e-9)
    return mix_channels(np.concatenate([luma[..., None], smooth * gain], -1), TO_RGB)


def persist(noise: Floats, correlation: float) -> None:
    for frame in range(1, len(noise)):
        noise[frame] *= math.sqrt(1 - correlation**2)
        noise[frame] += correlation * noise[frame - 1]


def bursts(rng: Rng, camera: Camera, shape: tuple[int, ...]) -> Floats:
    """Partly in the same spots in every frame, as where they go with the picture's colour."""
    frames, height, width, _ = shape
    fields = np.stack(
        [smooth_field(rng, width, height, camera.burst_size) for _ in range(frames + 1)]
    )
    angle = rng.uniform(0, math.pi / 2)
    return floats(
        np.exp(camera.bursts * np.tanh(math.cos(angle) * fields[0] + math.sin(angle) * fields[1:]))
    )


def level_by_place(rng: Rng, camera: Camera, width: int, height: int) -> Floats:
    y, x = np.ogrid[-1 : 1 : height * 1j, -1 : 1 : width * 1j]  # type: ignore[misc]
    level = floats(1 + camera.shading * (x * x + y * y) / 2)
    level *= np.exp(camera.patches * smooth_field(rng, width, height, max(width, height) / 2.5))
    corner, sides = rng.uniform(-0.3, 0.3, 2), rng.choice([-1, 1], 2)
    level[(sides[0] * x > corner[0]) & (sides[1] * y > corner[1])] *= camera.tile
    return level


def expose_noise(rng: Rng, picture: Floats, camera: Camera) -> Floats:
    """The noise to add to an exposed picture."""
    if camera.sigma == 0:
        return np.zeros_like(picture)
    _, height, width, _ = picture.shape
    noise = filter_in_camera(raw_noise(rng, picture, camera), picture, camera)
    if camera.monochrome:
        noise = mix_channels(noise, TO_YUV[[0, 0, 0]])
    if camera.persistence:
        persist(noise, camera.persistence)
    if camera.bursts:
        noise *= bursts(rng, camera, noise.shape)[..., None]
    noise *= level_by_place(rng, camera, width, height)[..., None]
    visible = mix_channels(noise, TO_YUV)[..., 0] if camera.layout.format == "GRAY8" else noise
    noise *= camera.sigma / rms(visible)
    if camera.stuck:
        stuck = floats(rng.random((height, width)) < camera.stuck) * rng.uniform(20, 100)
        noise += blur(stuck, 0.5 * bool(camera.bayer))[..., None]
    return noise


def record(picture: Floats, noise: Floats, camera: Camera) -> Footage:
    """Clips, rounds and codes. RGB with a codec is decoded from 4:2:0 or, at its best, 4:4:4."""
    layout = coded = camera.layout
    if layout.format == "GBR" and (camera.jpeg or camera.codec):
        coded = Layout("Y444" if camera.jpeg >= 97 else "I420")
    clean = np.clip(picture, 0, 255)
    if coded != layout:
        clean = np.clip(coded.rgb(coded.planes(clean), camera.blocky_chroma), 0, 255)
    noisy = [rounded(plane) for plane in coded.planes(np.clip(picture + noise, 0, 255))]
    if camera.jpeg:
        noisy = through_jpeg(noisy, camera.jpeg, camera.crop)
    if camera.codec:
        noisy = through_video(noisy, coded, camera.codec, camera.crop)
    if coded != layout:
        noisy = [rounded(plane) for plane in layout.planes(coded.rgb(noisy, camera.blocky_chroma))]
    return Footage(layout, noisy, layout.planes(clean))


def shoot(rng: Rng, scene: Floats, camera: Camera) -> Footage:
    """A scene is frames, rows, columns, R G B, in levels, with an even width and height."""
    picture = expose(scene, camera)
    return record(picture, expose_noise(rng, picture, camera), camera)

# SPDX-License-Identifier: LGPL-2.1-or-later
"""Settings for the simulator: named cameras to measure with, and random ones to fit on."""

from dataclasses import replace

from arrays import Rng, chance, log_uniform
from camera import Camera
from compression import Codec
from footage import Layout

VIDEO = Layout("I420", limited=True)
SENSOR = Camera(
    8, shot=60, gamma=2.2, bayer="gradient", white_balance=(1.5, 1, 1.3), saturation=1.4
)
PROCESSED = replace(
    SENSOR, luma_filter=0.8, grain=0.2, chroma_filter=2, chroma_gain=0.6, sharpening=0.8
)
GOOD_SIGMA = 1.5  # the most noise of a camera that counts as good

CAMERAS = {
    "white": Camera(8),
    "blotchy": Camera(6.5, shot=4, common=0.64, blur=0.7),
    "dim": Camera(6, exposure=0.3, black=4, shot=64),
    "Bayer": SENSOR,
    "own filter": replace(PROCESSED, persistence=0.5),
    "own filter, mild": replace(PROCESSED, sigma=2.5, persistence=0.3),
    "heavy, shaded": replace(
        SENSOR, sigma=22, layout=VIDEO, bayer="bilinear", shading=1, tails=0.3
    ),
    "fixed pattern": Camera(5, Layout("GRAY8"), shot=2, fixed_pattern=0.3, lines=-0.2),
    "MJPEG": replace(PROCESSED, layout=Layout("Y42B"), jpeg=80),
    "H.264": replace(PROCESSED, layout=VIDEO, codec=Codec("h264", 23)),
}


def random_sensor(rng: Rng, camera: Camera) -> Camera:
    kind = rng.random()
    if kind < 0.2:
        return replace(camera, shot=chance(rng, 0.35) * log_uniform(rng, 1, 100))
    if kind < 0.36:
        return replace(
            camera,
            shot=chance(rng, 0.6) * log_uniform(rng, 1, 100),
            common=min(rng.uniform(0, 1.1), 1),
            blur=chance(rng, 0.85) * rng.uniform(0.4, 1.1),
        )
    return replace(
        camera,
        shot=log_uniform(rng, 1, 2000),
        gamma=rng.uniform(1, 2.4),
        bayer=str(rng.choice(["bilinear", "gradient", "gradient", ""])),
        white_balance=(rng.uniform(1, 2.4), 1, rng.uniform(1, 2.4)),
        saturation=rng.uniform(0.8, 2.3),
        blur=chance(rng, 0.3) * rng.uniform(0.4, 1),
    )


def random_processing(rng: Rng, camera: Camera) -> Camera:
    return replace(
        camera,
        luma_filter=chance(rng, 0.6) * rng.uniform(0.5, 1.5),
        grain=rng.uniform(0, 0.8),
        coring=chance(rng, 0.3) * rng.uniform(0.5, 2.5),
        bursts=chance(rng, 0.35) * rng.uniform(0.2, 0.8),
        burst_size=log_uniform(rng, 3, 30),
        chroma_filter=chance(rng, 0.8) * log_uniform(rng, 0.7, 5),
        chroma_gain=log_uniform(rng, 0.25, 1.3),
        sharpening=chance(rng, 0.5) * rng.uniform(0, 2),
        persistence=chance(rng, 0.45) * rng.uniform(0.15, 0.8),
    )


def random_flaws(rng: Rng, camera: Camera) -> Camera:
    return replace(
        camera,
        tails=chance(rng, 0.25) * rng.uniform(0.1, 0.6),
        fixed_pattern=chance(rng, 0.15) * rng.uniform(0.03, 0.4),
        lines=chance(rng, 0.1) * rng.uniform(-0.25, 0.25),
        stuck=chance(rng, 0.06) * log_uniform(rng, 1e-4, 1e-3),
        shading=chance(rng, 0.25) * rng.uniform(0, 1.3),
        patches=chance(rng, 0.2) * rng.uniform(0, 0.3),
        tile=log_uniform(rng, 2, 5) ** float(rng.choice([-1, 1, 1])) if chance(rng, 0.1) else 1,
    )


def night_camera(rng: Rng, layout: Layout) -> Camera:
    """A small sensor at its highest gain, with crushed blacks and a filter that leaves blotches."""
    camera = Camera(
        log_uniform(rng, 7, 32),
        layout,
        exposure=rng.uniform(0.4, 1.2),
        black=rng.uniform(-45, 5),
        shot=log_uniform(rng, 10, 2000),
        gamma=rng.uniform(1, 2.4),
        bayer=str(rng.choice(["bilinear", "gradient"])),
        white_balance=(rng.uniform(1, 2.4), 1, rng.uniform(1, 2.4)),
        saturation=rng.uniform(1, 2),
        tails=rng.uniform(0, 0.7),
        patches=rng.uniform(0, 0.3),
        blur=chance(rng, 0.5) * rng.uniform(0.4, 0.9),
        luma_filter=rng.uniform(0.5, 1.6),
        grain=rng.uniform(0, 1.2),
        coring=chance(rng, 0.5) * rng.uniform(0.5, 2.5),
        bursts=rng.uniform(0, 0.7),
        burst_size=log_uniform(rng, 3, 25),
        chroma_filter=rng.uniform(0.6, 3),
        chroma_gain=log_uniform(rng, 0.4, 1.5),
        sharpening=chance(rng, 0.6) * rng.uniform(0, 2),
        persistence=chance(rng, 0.6) * rng.uniform(0.1, 0.5),
    )
    codec = Codec("h264", int(rng.integers(14, 31)), int(rng.choice([1, 15])))
    return replace(camera, codec=codec if chance(rng, 0.65) else None)


def photon_counter(rng: Rng, layout: Layout) -> Camera:
    """A scanning microscope or an image intensifier."""
    blur = chance(rng, 0.4) * rng.uniform(0.3, 0.8)
    return Camera(log_uniform(rng, 3, 20), layout, black=rng.uniform(0, 6), photons=True, blur=blur)


def everyday_camera(rng: Rng, format_name: str) -> Camera:
    """Uncompressed and with no rare flaw, but often with a filter of its own."""
    camera = random_sensor(rng, Camera(log_uniform(rng, 1.5, 20), random_layout(rng, format_name)))
    if camera.gamma > 1 and chance(rng, 0.7):
        return replace(random_processing(rng, camera), persistence=chance(rng, 0.7) * rng.uniform(0.15, 0.6))
    return camera


def compressed(rng: Rng, camera: Camera, key_interval: int, jpeg_share: float) -> Camera:
    """At an everyday or a poor rate."""
    camera = replace(camera, crop=int(rng.integers(8)) * chance(rng, 0.3))
    if chance(rng, jpeg_share):
        return replace(camera, jpeg=101 - int(log_uniform(rng, 3, 70)))
    name = str(rng.choice(["h264", "hevc", "mpeg4"], p=[0.58, 0.2, 0.22]))
    if name == "mpeg4" and camera.layout.format not in ("Y42B", "Y444"):
        return replace(camera, codec=Codec(name, int(log_uniform(rng, 3, 20)), key_interval))
    codec = Codec(name.replace("mpeg4", "h264"), int(rng.integers(19, 34)), key_interval)
    if codec.name == "h264" and chance(rng, 0.3):
        codec = replace(codec, quantiser=codec.quantiser - 1, starved=int(rng.integers(2, 10)))
    elif key_interval > 4 and chance(rng, 0.25):
        codec = replace(codec, b_frames=2)
    return replace(camera, codec=codec)


def random_exposure(rng: Rng, camera: Camera) -> Camera:
    if chance(rng, 0.25):
        return replace(camera, exposure=log_uniform(rng, 0.12, 0.6), black=rng.uniform(-12, 14))
    if chance(rng, 0.2):
        return replace(camera, exposure=rng.uniform(1, 1.7), black=rng.uniform(-25, 0))
    return camera


def network_camera(rng: Rng, layout: Layout, key_interval: int) -> Camera:
    """Noise that the camera has filtered and sharpened, and then compressed."""
    camera = Camera(log_uniform(rng, 1.5, 14), layout, monochrome=chance(rng, 0.2))
    camera = random_sensor(rng, random_exposure(rng, camera))
    if chance(rng, 0.8):
        camera = random_processing(rng, camera)
    return compressed(rng, replace(camera, shading=chance(rng, 0.3) * rng.random()), key_interval, 0.1)


def daylit_camera(rng: Rng, layout: Layout) -> Camera:
    """A network camera whose noise is just enough to make each key frame's error a new one."""
    key_interval = int(rng.integers(10, 30))
    camera = network_camera(rng, layout, key_interval)
    codec = Codec("h264", int(rng.integers(24, 32)), key_interval)
    return replace(camera, sigma=log_uniform(rng, 1.5, 5), jpeg=0, codec=codec)


def dim_camera(rng: Rng, layout: Layout) -> Camera:
    """As daylit_camera, but with so much noise that the codec keeps part of it in every frame."""
    return replace(daylit_camera(rng, layout), sigma=log_uniform(rng, 5, 12))


def blocky_camera(rng: Rng, layout: Layout) -> Camera:
    """A good camera whose codec has no deblocking filter."""
    camera = good_camera(rng, replace(layout, format="I420") if layout.format == "Y444" else layout, 1)
    return replace(camera, jpeg=0, codec=Codec("mpeg4", int(rng.integers(6, 20)), int(rng.integers(6, 30))))


def mild_camera(rng: Rng, layout: Layout) -> Camera:
    """Its own filter has left so little noise that more is easily lost than gained."""
    camera = random_processing(rng, random_sensor(rng, Camera(log_uniform(rng, 1.5, 4), layout)))
    return replace(camera, persistence=rng.uniform(0, 0.5))


def pulsing(rng: Rng, camera: Camera, key_interval: int) -> Camera:
    """At a constant bit rate, which leaves key frames coarser than the frames between them."""
    return replace(camera, codec=Codec("h264", int(rng.integers(25, 38)), key_interval, starved=-int(rng.integers(1, 9))))


def good_camera(rng: Rng, layout: Layout, key_interval: int) -> Camera:
    """Its only flaws are its codec's."""
    return compressed(rng, Camera(rng.uniform(0, GOOD_SIGMA), layout), key_interval, 0.15)


def random_layout(rng: Rng, format_name: str) -> Layout:
    return Layout(format_name, format_name != "GBR" and chance(rng, 0.6))


def random_camera(rng: Rng, format_name: str) -> Camera:
    """For a short clip, whose key frames are close together."""
    layout, key_interval = random_layout(rng, format_name), int(rng.integers(1, 16))
    if chance(rng, 0.1):
        return night_camera(rng, layout)
    if chance(rng, 0.09):
        return good_camera(rng, layout, 2 * key_interval)
    camera = Camera(
        log_uniform(rng, 0.7, 36) if chance(rng, 0.55) else log_uniform(rng, 2, 26), layout
    )
    camera = replace(random_exposure(rng, camera), monochrome=chance(rng, 0.06))
    if chance(rng, 0.1):  # clean footage, which has often been through a mild codec
        return replace(camera, sigma=0, jpeg=chance(rng, 0.4) * int(rng.integers(85, 98)))
    camera = random_sensor(rng, camera)
    if camera == Camera(
        camera.sigma, layout, camera.exposure, camera.black, camera.monochrome
    ) and chance(rng, 0.7):
        return camera
    if camera.gamma > 1 and chance(rng, 0.7):
        camera = random_processing(rng, camera)
    camera = random_flaws(rng, camera)
    if chance(rng, 0.07):  # digital zoom
        camera = replace(camera, blur=rng.uniform(1, 2.6), sigma=min(camera.sigma, 14))
    return compressed(rng, camera, key_interval, 0.55) if chance(rng, 0.35) else camera

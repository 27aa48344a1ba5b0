# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer on every kind of PNG and JPEG."""

from pathlib import Path

import numpy as np
import pytest
from conftest import (assert_cleaner, enhance, ffmpeg, loads_plugin, noisy, refuse, run, scene,
                      to_bytes)
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

ORIENTATION = 0x0112


def photo(*size):
    return Image.fromarray(to_bytes(noisy(scene(*size))))


def enhanced(name, *options, output=None):
    output = output or f"out-{name}"
    enhance(*options, name, output)
    return Image.open(output)


@loads_plugin
def test_result_is_exactly_the_elements():
    photo(96, 64).save("in.png")
    Path("in.rgb").write_bytes(photo(96, 64).tobytes())
    launch = run("gst-launch-1.0", *"filesrc location=in.rgb ! rawvideoparse format=rgb width=96 "
                 "height=64 ! graphsharpen method=ngms3 lambda=2 ! filesink location=out.rgb".split())
    assert launch.returncode == 0, launch.stderr
    result = enhanced("in.png", "-s", "method=ngms3", "-s", "lambda=2")
    assert result.tobytes() == Path("out.rgb").read_bytes()


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
def test_png_keeps_its_kind_and_alpha(mode):
    base = mode.rstrip("A")
    before = photo().convert(base)
    picture = before.copy()
    alpha = np.random.default_rng(2).integers(0, 256, (63, 97), np.uint8)
    if "A" in mode:
        picture.putalpha(Image.fromarray(alpha))
    picture.save("in.png")
    result = enhanced("in.png")
    assert (result.format, result.mode) == ("PNG", mode)
    clean = np.asarray(Image.fromarray(to_bytes(scene())).convert(base))
    assert_cleaner(result.convert(base), before, clean)
    if "A" in mode:
        assert np.array_equal(result.getchannel("A"), alpha)


@pytest.mark.parametrize("transparent", [False, True])
def test_palette_becomes_true_colour(transparent):
    picture = photo().quantize(256)
    picture.save("in.png", **({"transparency": 3} if transparent else {}))
    result = enhanced("in.png")
    assert result.mode == ("RGBA" if transparent else "RGB")
    assert_cleaner(result.convert("RGB"), picture.convert("RGB"), scene())
    if transparent:
        assert np.array_equal(result.getchannel("A"), (np.asarray(picture) != 3) * 255)


@pytest.mark.parametrize("layout, channels", [("gray16be", 1), ("rgb48be", 3), ("rgba64be", 4)])
def test_16_bits_stay_16_bits(layout, channels):
    clean = np.dstack([scene(), scene()[..., 0]])[..., :channels]
    before = (noisy(clean) * 257).round().astype(">u2")
    ffmpeg("-f", "rawvideo", "-pix_fmt", layout, "-s", "97x63", "-i", "pipe:", "in.png",
           data=before.tobytes())

    def samples(*options):
        enhance("--force", *options, "in.png", "out.png")
        assert Path("out.png").read_bytes()[24:26] == Path("in.png").read_bytes()[24:26]
        data = ffmpeg("-i", "out.png", "-f", "rawvideo", "-pix_fmt", layout, "-")
        return np.frombuffer(data, ">u2").reshape(before.shape)

    after = samples()
    assert_cleaner(after[..., :3] / 257, before[..., :3] / 257, clean[..., :3])
    assert np.array_equal(after[..., 3:], before[..., 3:])
    assert np.array_equal(samples("-s", "alpha=0", "-s", "lambda=0"), before)


def test_interlaced_and_one_bit_png_are_read_exactly():
    photo().save("plain.png")
    ffmpeg("-i", "plain.png", "-flags", "+ildct", "interlaced.png")
    assert Path("interlaced.png").read_bytes()[28] == 1
    photo().convert("1").save("bits.png")
    off = ["-s", "alpha=0", "-s", "lambda=0"]
    assert enhanced("interlaced.png", *off).tobytes() == photo().tobytes()
    assert enhanced("bits.png", *off).tobytes() == photo().convert("1").convert("L").tobytes()


@pytest.mark.parametrize("size", [(1, 1), (2, 3), (1, 50), (853, 5)])
@pytest.mark.parametrize("name", ["in.png", "in.jpg"])
def test_odd_sizes(size, name):
    Image.new("RGB", size, (200, 100, 50)).save(name)
    result = enhanced(name)
    assert result.size == size
    assert np.abs(np.asarray(result, int) - (200, 100, 50)).max() <= 3


@pytest.mark.parametrize("mode, progressive", [("L", False), ("RGB", False), ("RGB", True)])
def test_jpeg_keeps_its_kind(mode, progressive):
    photo().convert(mode).save("in.jpg", quality=98, subsampling=0, progressive=progressive)
    result = enhanced("in.jpg")
    assert (result.format, result.mode) == ("JPEG", mode)
    clean = np.asarray(Image.fromarray(to_bytes(scene())).convert(mode))
    assert_cleaner(result, Image.open("in.jpg"), clean)


@pytest.mark.parametrize("output", ["out.jpg", "out.png"])
def test_rotated_photograph_keeps_orientation_and_profile(output):
    exif = Image.Exif()
    exif[ORIENTATION] = 6
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    photo().save("in.jpg", quality=98, subsampling=0, exif=exif, icc_profile=profile)
    result = enhanced("in.jpg", output=output)
    assert result.info["icc_profile"] == profile
    shown, shown_before = map(ImageOps.exif_transpose, (result, Image.open("in.jpg")))
    assert_cleaner(shown, shown_before, np.rot90(scene(), -1))


def test_text_and_density_are_kept():
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "Four colours")
    photo().save("in.png", pnginfo=text, dpi=(254, 254))
    photo().save("in.jpg", comment="Four colours", dpi=(254, 254))
    png, jpeg = enhanced("in.png").info, enhanced("in.jpg").info
    assert (png["Title"], jpeg["comment"]) == ("Four colours", b"Four colours")
    assert png["dpi"] == jpeg["dpi"] == (254, 254)


@pytest.mark.parametrize("name", ["in.png", "in.jpg"])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.98])
def test_truncated(name, share):
    photo().save(name)
    data = Path(name).read_bytes()
    Path(name).write_bytes(data[: int(len(data) * share)])
    refuse("is truncated", name)


@pytest.mark.parametrize("name", ["in.png", "in.jpg"])
def test_damaged(name):
    photo().save(name, quality=98)
    data = bytearray(Path(name).read_bytes())
    data[2000:2100] = b"\xff\xd3" * 50
    Path(name).write_bytes(data)
    refuse("is damaged", name)


def test_what_would_lose_something_is_refused():
    photo().convert("RGBA").save("clear.png")
    refuse("transparency", "clear.png", "out.jpg")
    photo().save("moving.png", save_all=True, append_images=[photo().rotate(90)])
    refuse("animated", "moving.png")
    photo().convert("CMYK").save("print.jpg")
    refuse("CMYK", "print.jpg")
    photo().save("one.jpg")
    Path("frames.mjpeg").write_bytes(Path("one.jpg").read_bytes() * 3)
    refuse("stream of JPEG frames", "frames.mjpeg")
    Image.new("L", (16385, 1)).save("wide.png")
    refuse("up to 16384", "wide.png")

# SPDX-License-Identifier: LGPL-2.1-or-later
"""The enhancer on every kind of still."""

import io
import os
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from conftest import (FILTER_OFF, assert_cleaner, assert_enhanced, assert_notes, cut_short, enhance,
                      ffmpeg, loads_plugin, noisy, refuse, refuse_each, run, scene, tagged, to_bytes)
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

ORIENTATION, MODEL = 0x0112, 0x0110
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/">Four colours</x:xmpmeta>'


def photo(*size):
    return Image.fromarray(to_bytes(noisy(scene(*size))))


def with_segment(jpeg, marker, data):
    return jpeg[:2] + struct.pack(">HH", 0xFFE0 + marker, len(data) + 2) + data + jpeg[2:]


def chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def jpeg_of(picture, **options):
    file = io.BytesIO()
    picture.save(file, "JPEG", quality=98, subsampling=0, **options)
    return file.getvalue()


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
    assert np.array_equal(samples(*FILTER_OFF), before)


def test_interlaced_and_one_bit_png_are_read_exactly():
    photo().save("plain.png")
    ffmpeg("-i", "plain.png", "-flags", "+ildct", "interlaced.png")
    assert Path("interlaced.png").read_bytes()[28] == 1
    photo().convert("1").save("bits.png")
    assert enhanced("interlaced.png", *FILTER_OFF).tobytes() == photo().tobytes()
    assert enhanced("bits.png", *FILTER_OFF).tobytes() == photo().convert("1").convert("L").tobytes()


@pytest.mark.parametrize("suffix", [".png", ".jpg"])
def test_odd_sizes(suffix):
    sizes = {"%dx%d" % size: size for size in [(1, 1), (2, 3), (1, 50), (853, 5)]}
    for stem, size in sizes.items():
        Image.new("RGB", size, (200, 100, 50)).save(stem + suffix)
    enhance(*os.listdir(), "out")
    for stem, size in sizes.items():
        result = Image.open(f"out/{stem}-enhanced{suffix}")
        assert result.size == size
        assert np.abs(np.asarray(result, int) - (200, 100, 50)).max() <= 3


@pytest.mark.parametrize("mode, progressive", [("L", False), ("RGB", False), ("RGB", True)])
def test_jpeg_keeps_its_kind(mode, progressive):
    photo().convert(mode).save("in.jpg", quality=98, subsampling=0, progressive=progressive)
    result = enhanced("in.jpg")
    assert (result.format, result.mode) == ("JPEG", mode)
    clean = np.asarray(Image.fromarray(to_bytes(scene())).convert(mode))
    assert_cleaner(result, Image.open("in.jpg"), clean)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".webp", ".tif", ".bmp"])
def test_photographs_are_shown_the_same_way_up(suffix):
    exif = Image.Exif()
    for turn in range(1, 9):
        exif[ORIENTATION] = turn
        Path(f"{turn}.jpg").write_bytes(jpeg_of(photo(), exif=exif, icc_profile=PROFILE))
    turns = range(1, 9) if suffix == ".jpg" else [5]
    enhance(*(f"{turn}.jpg" for turn in turns), "." if suffix == ".jpg" else f"5-enhanced{suffix}")
    for turn in turns:
        result = Image.open(f"{turn}-enhanced{suffix}")
        assert suffix == ".bmp" or result.info["icc_profile"] == PROFILE
        clean = Image.fromarray(to_bytes(scene()))
        clean.info["exif"] = Image.open(f"{turn}.jpg").info["exif"]
        after, before, clean = map(ImageOps.exif_transpose, (result, Image.open(f"{turn}.jpg"), clean))
        assert_cleaner(after, before, np.asarray(clean))


def test_metadata_goes_from_format_to_format():
    exif = Image.Exif()
    exif[MODEL], exif[ORIENTATION] = "Pinhole", 6
    jpeg = jpeg_of(photo(), exif=exif, icc_profile=PROFILE, dpi=(300, 300))
    names = ["0.jpg", "1.png", "2.webp", "3.heic", "4.avif", "5.jpg"]
    Path(names[0]).write_bytes(with_segment(jpeg, 1, b"http://ns.adobe.com/xap/1.0/\0" + XMP))
    for source, output in zip(names, names[1:]):
        assert_notes(enhance(*FILTER_OFF, source, output))
    assert Image.open("1.png").info["XML:com.adobe.xmp"] == XMP.decode()
    last = Image.open("5.jpg")
    assert (last.getexif()[MODEL], last.info["icc_profile"]) == ("Pinhole", PROFILE)
    assert last.info["dpi"] == (300, 300) and XMP in Path("5.jpg").read_bytes()
    assert np.abs(np.asarray(ImageOps.exif_transpose(last)) - np.rot90(scene(), -1)).mean() < 7


def test_metadata_that_is_left_out_is_named():
    Path("in.jpg").write_bytes(jpeg_of(photo(), comment="Hello", icc_profile=PROFILE))
    assert_notes(enhance("in.jpg", "out.png"), "Leaving out the comment")
    assert_notes(enhance("in.jpg", "out.gif"), "the comment", "the colour profile", "256 colours")
    photo().save("in.tif", artist="Someone", description="Four colours")
    assert_notes(enhance("in.tif"), "Leaving out the artist")
    assert Image.open("in-enhanced.tif").tag_v2[270] == "Four colours"


def test_png_chunks_are_kept_unless_they_describe_the_old_pixels():
    photo().save("plain.png")
    plain = Path("plain.png").read_bytes()
    kept = [chunk(b"gAMA", struct.pack(">I", 100000)), chunk(b"cICP", bytes([9, 16, 0, 1])),
            chunk(b"bKGD", bytes(6)), chunk(b"miNe", b"private")]
    Path("in.png").write_bytes(plain[:33] + b"".join(kept) + chunk(b"sBIT", b"\5\5\5") + plain[33:])
    assert_notes(enhance("in.png", "out.png"), "Leaving out the PNG chunk sBIT")
    assert all(data in Path("out.png").read_bytes() for data in kept)


@pytest.mark.parametrize("kind, channels, depths", [
    (0, 1, [1, 2, 4, 8, 16]), (2, 3, [8, 16]), (3, 1, [1, 2, 4, 8]), (4, 2, [8, 16]), (6, 4, [8, 16]),
])
def test_every_layout_of_png_is_read_exactly(kind, channels, depths):
    random = np.random.default_rng(3)
    for depth in depths:
        rows = b"".join(b"\0" + random.bytes(channels * depth) for _ in range(5))
        Path(f"{depth}.png").write_bytes(
            b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBBBBB", 8, 5, depth, kind, 0, 0, 0))
            + (chunk(b"PLTE", random.bytes(3 << depth)) + chunk(b"tRNS", b"\x80") if kind == 3 else b"")
            + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b""))
    assert_notes(enhance(*FILTER_OFF, *os.listdir(), "out/"))
    for depth in depths:
        before, after = (Image.open(name).convert("RGBA").tobytes()
                         for name in (f"{depth}.png", f"out/{depth}-enhanced.png"))
        assert after == before


@pytest.mark.parametrize("name, mode, options", [
    ("in.webp", "RGB", {"lossless": True}), ("in.webp", "RGBA", {"lossless": True}),
    ("in.webp", "RGB", {"quality": 100}), ("in.tif", "L", {}), ("in.tif", "RGBA", {}),
    ("in.tif", "RGB", {"compression": "tiff_lzw", "dpi": (600, 600)}), ("in.tif", "CMYK", {}),
    ("in.bmp", "RGB", {}), ("in.gif", "RGB", {}), ("in.jpg", "CMYK", {"quality": 98}),
])
def test_other_kinds_stay_what_they_are(name, mode, options):
    picture = photo().convert(mode)
    if mode == "RGBA":
        picture.putalpha(Image.linear_gradient("L").resize(picture.size).point(lambda v: v or 1))
    (picture.quantize() if name == "in.gif" else picture).save(name, **options)
    assert_notes(enhance(name, "out-" + name))
    before, after = Image.open(name), Image.open("out-" + name)
    assert (after.format, after.mode) == (before.format, before.mode)
    assert "dpi" not in options or after.info["dpi"] == pytest.approx(options["dpi"])
    colour = "L" if mode == "L" else "RGB"
    clean = np.asarray(Image.fromarray(to_bytes(scene())).convert(colour))
    assert_cleaner(after.convert(colour), before.convert(colour), clean)
    assert mode != "RGBA" or after.getchannel("A").tobytes() == before.getchannel("A").tobytes()


def test_the_black_of_cmyk_is_filtered_too():
    clean = np.dstack([scene(), scene()[..., 1]])
    Image.frombytes("CMYK", (97, 63), to_bytes(noisy(clean)).tobytes()).save("in.jpg", quality=98)
    after, before = (np.asarray(p)[..., 3] for p in (enhanced("in.jpg", output="out.tif"),
                                                     Image.open("in.jpg")))
    assert_cleaner(after, before, clean[..., 3])


@pytest.mark.parametrize("suffix, brand", [(".heic", b"heic"), (".avif", b"avif")])
def test_heic_and_avif(suffix, brand):
    photo(96, 64).save("in.png")
    enhance(*FILTER_OFF, "--quality", "best", "in.png", "in" + suffix)
    assert_notes(enhance("in" + suffix))
    assert brand in Path("in-enhanced" + suffix).read_bytes()[:32]
    after, before = (enhanced(stem + suffix, *FILTER_OFF, output=stem + "-read.png")
                     for stem in ("in-enhanced", "in"))
    assert_cleaner(after, before, scene(96, 64))


def test_ffmpegs_avif_keeps_its_levels_or_is_refused_as_hdr():
    photo(96, 64).save("in.png")
    if b" avif " not in ffmpeg("-muxers"):
        pytest.skip("needs an FFmpeg that writes AVIF")
    ffmpeg(*"-i in.png -pix_fmt yuv444p -crf 4 -cpu-used 8 plain.avif".split())
    enhance("plain.avif", "out.avif")
    assert_enhanced("out.avif", "plain.avif", scene(96, 64))
    ffmpeg("-i", "in.png", *tagged("bt2020nc", "bt2020", "smpte2084").split(),
           *"-pix_fmt yuv420p10le -cpu-used 8 in.avif".split())
    refuse("colour space", "in.avif", "out.png")


@pytest.mark.parametrize("name, options", [
    ("in.gif", {"duration": [100, 300, 200], "loop": 2}), ("in.tif", {}),
    ("in.webp", {"duration": [100, 300, 200], "loop": 2, "lossless": True}),
])
def test_every_frame_or_page_is_enhanced(name, options):
    scenes = [scene(), scene()[::-1], scene()[:, ::-1]]
    first, *rest = (Image.fromarray(to_bytes(noisy(s, seed))) for seed, s in enumerate(scenes))
    if name == "in.gif":
        first, *rest = (picture.quantize() for picture in (first, *rest))
    first.save(name, save_all=True, append_images=rest, **options)
    before, after = Image.open(name), enhanced(name)
    assert (after.n_frames, after.info.get("loop")) == (3, before.info.get("loop"))
    for index, clean in enumerate(scenes):
        before.seek(index)
        after.seek(index)
        assert_cleaner(after.convert("RGB"), before.convert("RGB"), clean)
        assert after.info.get("duration") == before.info.get("duration")


def test_a_gain_map_stays_where_the_index_says():
    """As in Ultra HDR: XMP, an MPF index, and a second JPEG after the first."""
    def with_index(first_size):
        entries = struct.pack(">IIIIIIII", 0x30000, first_size, 0, 0, 0, len(gain_map), first_size - 10, 0)
        directory = struct.pack(">HHHIIHHIII", 2, 0xB001, 4, 1, 2, 0xB002, 7, 32, 38, 0)
        return with_segment(main, 2, b"MPF\0MM\0*\0\0\0\x08" + directory + entries)

    gain_map = jpeg_of(photo(24, 16).convert("L"))
    main = with_segment(jpeg_of(photo()), 1, b"http://ns.adobe.com/xap/1.0/\0" + XMP)
    Path("in.jpg").write_bytes(with_index(len(with_index(10))) + gain_map)
    assert_notes(enhance("in.jpg", "out.jpg"), "Copying what follows the first picture")
    after, size = Image.open("out.jpg"), os.path.getsize("out.jpg")
    assert [entry["Size"] for entry in after.mpinfo[0xB002]] == [size - len(gain_map), len(gain_map)]
    assert_cleaner(after, Image.open("in.jpg"), scene())
    data = Path("out.jpg").read_bytes()
    assert data[data.index(b"MPF\0") + 4 + after.mpinfo[0xB002][1]["DataOffset"] :] == gain_map
    assert XMP in data
    assert_notes(enhance("in.jpg", "out.png"), "Leaving out what follows the first", "segment APP2")


def test_a_second_picture_without_an_index_is_kept():
    second = jpeg_of(photo(24, 16))
    Path("in.jpg").write_bytes(jpeg_of(photo()) + second)
    assert_cleaner(enhanced("in.jpg"), Image.open("in.jpg"), scene())
    assert Path("out-in.jpg").read_bytes().endswith(second)


def test_preview_leaves_the_left_half():
    photo().save("in.png")
    enhance("--preview", "in.png")
    after, before = np.asarray(Image.open("in-preview.png")), np.asarray(photo())
    assert np.array_equal(after[:, :48], before[:, :48])
    assert_cleaner(after[:, 50:], before[:, 50:], scene()[:, 50:])


def test_other_kinds_truncated():
    names = ["in.webp", "in.tif", "in.bmp", "in.gif", "in.heic", "in.avif"]
    for name in names[:4]:
        photo().save(name)
    for name in names[4:]:
        enhance(*FILTER_OFF, "in.tif", name)
    refuse_each("damaged", [cut for name in names for cut in cut_short(name, (0.67, 0.9))])


def test_text_and_density_are_kept():
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "Four colours")
    photo().save("in.png", pnginfo=text, dpi=(254, 254))
    photo().save("in.jpg", comment="Four colours", dpi=(254, 254))
    png, jpeg = enhanced("in.png").info, enhanced("in.jpg").info
    assert (png["Title"], jpeg["comment"]) == ("Four colours", b"Four colours")
    assert png["dpi"] == jpeg["dpi"] == (254, 254)


@pytest.mark.parametrize("name", ["in.png", "in.jpg"])
def test_truncated(name):
    photo().save(name)
    refuse_each("is truncated", cut_short(name, (0.1, 0.5, 0.98)))


@pytest.mark.parametrize("name", ["in.png", "in.jpg"])
def test_damaged(name):
    photo().save(name, quality=98)
    data = bytearray(Path(name).read_bytes())
    data[2000:2100] = b"\xff\xd3" * 50
    Path(name).write_bytes(data)
    refuse("is damaged", name)


def test_what_would_lose_something_is_refused():
    Image.new("RGBA", (8, 8), (9, 9, 9, 200)).save("clear.png")
    refuse("transparency", "clear.png", "out.jpg")
    photo().save("moving.png", save_all=True, append_images=[photo().rotate(90)])
    refuse("animated", "moving.png")
    photo().convert("CMYK").save("print.jpg")
    refuse("does not hold CMYK", "print.jpg", "out.png")
    photo().save("pages.tif", save_all=True, append_images=[photo()])
    refuse("does not hold 2 pictures", "pages.tif", "out.jpg")
    photo().save("raw.dng", "TIFF")
    refuse("camera's raw file", "raw.dng")
    photo().convert("F").save("float.tif")
    refuse("whole numbers", "float.tif")
    photo().save("one.jpg")
    Path("frames.mjpeg").write_bytes(Path("one.jpg").read_bytes() * 3)
    refuse("stream of JPEG frames", "frames.mjpeg")
    Image.new("L", (16385, 1)).save("wide.png")
    refuse("up to 16384", "wide.png")

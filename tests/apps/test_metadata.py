# SPDX-License-Identifier: LGPL-2.1-or-later
"""What exiftool finds in an input is in the output, or the enhancer says that it is left out."""

import json
import re
import shutil
import struct
import subprocess
from pathlib import Path

import pytest
from conftest import (FILTER_OFF, H264, assert_enhanced, assert_notes, cut_short, enhance, ffmpeg,
                      make_video, noisy, notes, refuse, refuse_each, run, scene, to_bytes)
from PIL import Image
from probe import probe

TAGS = ["-XMP:Rating=4", "-XMP:Subject=harbour", "-XMP-GPano:ProjectionType=equirectangular",
        "-IPTC:Keywords=boats", "-IPTC:Caption-Abstract=Four colours, by the sea", "-IPTC:City=Brest",
        "-EXIF:Artist=Someone", "-EXIF:HostComputer=Abacus", "-EXIF:LensModel=Pinhole",
        "-EXIF:GPSLatitude=48.4", "-Comment=Hello", "-ItemList:Title=Harbour",
        "-UserData:Model=Pinhole", "-UserData:LensSerialNumber=77", "-Microsoft:Category=boats"]
# These groups and tags describe the file, or how its pictures are coded.
CODING = re.compile(r"(ExifTool|System|Composite|QuickTime|Track\d|Meta|JFIF|RIFF):|SourceFile|"
                    r"File:(?!Comment)|PNG:(?!Comment)|GIF:(?!Comment)|ItemList:Encoder|UserData:Software|"
                    r"IFD0:(Strip|RowsPer|Compression|YCbCrPos)")
# The words that excuse the loss of a tag. One that is not here must be kept.
EXCUSES = {"XMP": "XMP", "IPTC:": "IPTC", "File:Comment": "comment", "Microsoft:": "box Xtra",
           "UserData:LensSerial": "box LENS", "UserData:Model": "model=", "IFD0:Artist": "artist",
           "IFD0:HostComputer": "tag 316", "ExifIFD:": "EXIF", "GPS:": "GPS"}
STILLS = "jpg png webp tif gif heic avif".split()
CASES = [(kind, kind) for kind in [*STILLS, "mp4", "mov"]] + [
    ("jpg", "heic"), ("heic", "jpg"), ("mp4", "mov"), ("mov", "mp4"), ("mp4", "mkv")]


def photo(seed=1):
    return Image.fromarray(to_bytes(noisy(scene(96, 64), seed)))


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """For each case, the tags before and after and what was said."""
    if not shutil.which("exiftool"):
        pytest.skip("needs exiftool")
    folder = tmp_path_factory.mktemp("tags")
    for kind in STILLS[:5]:
        photo().save(folder / f"in.{kind}", dpi=(254, 254))
    for kind in STILLS[5:]:
        enhance(*FILTER_OFF, folder / "in.png", folder / f"in.{kind}")
    for kind in ("mp4", "mov"):
        make_video(folder / f"in.{kind}", H264, frames=2)
    subprocess.run(["exiftool", "-q", "-overwrite_original", *TAGS, *folder.iterdir()], check=True)
    said = {(a, b): notes(enhance(folder / f"in.{a}", folder / f"{a}.{b}")) for a, b in CASES}
    files = {Path(tags["SourceFile"]).name: {k: v for k, v in tags.items() if not CODING.match(k)}
             for tags in json.loads(run("exiftool", "-j", "-a", "-u", "-G1", *folder.iterdir()).stdout)}
    return {(a, b): (files[f"in.{a}"], files[f"{a}.{b}"], "\n".join(said[a, b])) for a, b in CASES}


@pytest.mark.parametrize("case", CASES, ids="-".join)
def test_each_tag_is_kept_or_named(found, case):
    before, after, said = found[case]
    assert before["XMP-xmp:Rating"] == 4
    kept = {(key.split(":")[1], str(value)) for key, value in after.items()}
    for key, value in before.items():
        if (key.split(":")[1], str(value)) not in kept:
            assert any(key.startswith(tag) and word in said for tag, word in EXCUSES.items()), (key, said)
    assert ("XMP-xmp:Rating" in after) == ("XMP" not in said) == (case[1] != "mkv")


def test_iptc_stays_in_tiff_and_a_comment_in_gif(found):
    _, after, said = found["tif", "tif"]
    assert (after["IPTC:City"], after["IPTC:Keywords"]) == ("Brest", "boats") and "IPTC" not in said
    _, after, said = found["gif", "gif"]
    assert after["File:Comment"] == "Hello" and not said


def test_unknown_boxes_and_chunks_are_named():
    video = make_video("plain.mp4", H264, frames=2).read_bytes()
    Path("in.mp4").write_bytes(video + struct.pack(">I4s20x", 28, b"uuid") + struct.pack(">I4s", 8, b"sefd"))
    assert_notes(enhance("in.mp4"), "the box uuid", "the box sefd")
    photo().save("plain.webp")
    body = Path("plain.webp").read_bytes()[8:] + b"mine\3\0\0\0abc\0"
    Path("in.webp").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert_notes(enhance("in.webp"), "the WebP chunk mine")


def test_a_tracks_360_degree_tags_are_named_and_mp4_keeps_the_projection():
    if not shutil.which("exiftool"):
        pytest.skip("needs exiftool")
    make_video("in.mp4", H264, frames=2)
    tags = "Spherical=true Stitched=true StitchingSoftware=Needle ProjectionType=equirectangular"
    subprocess.run(["exiftool", "-q", *(f"-XMP-GSpherical:{tag}" for tag in tags.split()), "in.mp4"],
                   check=True)
    assert_notes(enhance("in.mp4", "out.mp4"), "the track's 360-degree tags")
    assert "Spherical Mapping" in probe("out.mp4").side_data


@pytest.mark.parametrize("kind", ["avi", "flv"])
def test_xmp_in_other_containers_is_named(kind):
    xmp = (b"<?xpacket begin='' id='W5M0MpCehiHzreSzNTczkc9d'?><x:xmpmeta xmlns:x='adobe:ns:meta/'>"
           b"</x:xmpmeta><?xpacket end='w'?>").ljust(200)
    data = make_video(f"plain.{kind}", H264, "-bf 0", frames=2).read_bytes()
    if kind == "avi":
        body = data[8:] + b"_PMX" + struct.pack("<I", len(xmp)) + xmp
        data = b"RIFF" + struct.pack("<I", len(body)) + body
    else:
        body = b"\2\0\x09onXMPData\3\0\7liveXML\2" + struct.pack(">H", len(xmp)) + xmp + b"\0\0\x09"
        data += struct.pack(">I7x", 18 << 24 | len(body)) + body + struct.pack(">I", 11 + len(body))
    Path(f"in.{kind}").write_bytes(data)
    assert_notes(enhance(f"plain.{kind}"))
    assert "Leaving out the XMP data" in enhance(f"in.{kind}").stderr


@pytest.mark.parametrize("rows", [0, 8])
def test_matroskas_pixel_crop_is_kept_or_named(rows):
    data = make_video("plain.mkv", H264, "-vf setsar=2", "-write_crc32 0", frames=2).read_bytes()
    unit = re.search(b"\x54\xb2\x81.", data, re.DOTALL)[0]  # DisplayUnit is as long as PixelCropBottom
    crop = b"\x54\xaa\x81" + bytes([rows])
    Path("in.mkv").write_bytes(data.replace(unit, crop, 1))
    said = enhance("in.mkv", "out.mkv").stderr
    assert ("the pixel crop" in said) == (rows > 0 and crop not in Path("out.mkv").read_bytes())


def test_a_gif_that_is_cut_in_any_frame_is_refused():
    first, *rest = (photo(seed).quantize() for seed in range(4))
    first.save("in.gif", save_all=True, append_images=rest)
    refuse_each("truncated", cut_short("in.gif", (0.3, 0.5, 0.7, 0.9, 0.9999)))


@pytest.fixture
def writes_avif():
    if b" avif " not in ffmpeg("-muxers"):
        pytest.skip("needs an FFmpeg that writes AVIF")


def test_an_animated_avif_never_becomes_an_mp4_by_that_name(writes_avif):
    make_video("in.avif", "-cpu-used 8 -usage realtime", frames=3)
    refuse("cannot write a video as out.avif", "in.avif", "out.avif")
    assert enhance("in.avif").stdout == "Wrote in-enhanced.mkv\n"
    assert len(probe("in-enhanced.mkv").frames) >= 3


def test_a_10_bit_avif_keeps_its_precision(writes_avif):
    photo().save("in.png")
    ffmpeg(*"-i in.png -pix_fmt yuv444p10le -crf 4 -cpu-used 8 in.avif".split())
    said = enhance("in.avif", "out.avif").stderr
    assert probe("out.avif").look["pix_fmt"].endswith("12le" if "10 bits to 12" in said else "10le")
    assert_enhanced("out.avif", "in.avif", scene(96, 64))

# SPDX-License-Identifier: LGPL-2.1-or-later
"""Measures picture quality for every method and the peers, and prints tables in Markdown.

Searches the folders, and the folders in them, for
  clean clips         video files, and folders of numbered frames (001.png, 002.png, ...)
  real camera stills  pairs of pictures NAME_real and NAME_mean
  clean photographs   any other picture; with no clips, these stand in as clips of one frame
  real camera clips   videos and folders of frames within a folder named camera-clips
  fixed cameras       folders of frames within a folder named fixed-cameras
and leaves out the tables that it has nothing for."""

import argparse
import sys
from pathlib import Path

import quality_cameras
import quality_look
import quality_lookahead
import quality_methods
import quality_streams
from quality_crops import write_crops, write_sheets
from quality_data import BenchError, Material, centre, find_material

METHODS = ("gms3", "ngms3", "adaptive", "sslgd", "grid", "dos")
TABLES = ("cameras", "anchors", "fixed", "clips", "stills", "photos", "codecs", "bit-rates", "look",
          "streams", "marks", "lookahead")
CROP = (352, 288)


def report(material: Material, args: argparse.Namespace) -> None:
    clips = {
        name: centre(clip, *CROP) for name, clip in (material.clips or material.photos).items()
    }
    methods, tables = args.method or list(METHODS), set(args.table or TABLES)
    cache = None if args.no_peers else args.cache
    adaptive = f"method=adaptive {args.adaptive}"
    if "adaptive" not in methods:
        tables -= {"cameras", "anchors", "fixed", "codecs", "look", "streams", "marks", "lookahead"}
    if "cameras" in tables and clips:
        quality_cameras.report_cameras(clips, adaptive)
    if "anchors" in tables:
        quality_cameras.report_anchors(material.clips, adaptive)
    if "fixed" in tables and material.fixed_cameras:
        quality_cameras.report_fixed_cameras(material.fixed_cameras, adaptive)
    if "streams" in tables:
        quality_streams.report_fixed_streams(list(material.photos.values()), adaptive)
        quality_streams.report_real_streams(args.folders, adaptive)
    if "marks" in tables and clips:
        quality_streams.report_codec_marks(list(clips.values()), adaptive)
    if "clips" in tables and clips:
        quality_methods.report_clips(list(clips.values()), methods, cache)
    if "stills" in tables and material.stills:
        quality_methods.report_stills(material.stills, methods, cache)
    if "photos" in tables and material.photos:
        quality_methods.report_photos(list(material.photos.values()), methods)
    if "codecs" in tables and clips:
        quality_cameras.report_codecs(list(clips.values()), adaptive)
    if "bit-rates" in tables and material.camera_clips:
        quality_cameras.report_bit_rates(material.camera_clips)
    if "look" in tables and clips:
        quality_look.report_blocks(list(clips.values()), args.adaptive)
    if "look" in tables:
        quality_look.report_streams(args.folders, args.adaptive)
    if "lookahead" in tables and clips:
        quality_lookahead.report_lookahead(clips, material.clips, adaptive)
    if args.sheets:
        fixed = {name: clip for name, (clip, _) in material.fixed_cameras.items()}
        write_sheets(args.sheets, material.camera_clips | fixed, adaptive)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="bench/quality",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    parser.add_argument("--method", action="append", choices=METHODS, help="only this; repeatable")
    parser.add_argument("--table", action="append", choices=TABLES, help="only this; repeatable")
    parser.add_argument("--no-peers", action="store_true", help="leave out FFmpeg's filters")
    parser.add_argument(
        "--adaptive",
        default="",
        metavar="PROPERTIES",
        help="for the tables that only adaptive is in",
    )
    parser.add_argument(
        "--sheets",
        type=Path,
        metavar="FOLDER",
        help="write each real camera clip here, enlarged, before and after",
    )
    parser.add_argument("--frames", type=int, default=20, help="of each clip (default: 20)")
    parser.add_argument(
        "--crops", type=Path, metavar="FOLDER", help="write the manual's crops here"
    )
    parser.add_argument(
        "--cache",
        type=Path,
        metavar="FOLDER",
        help="keeps the peers' best settings",
        default=Path(__file__).resolve().parents[1] / "build-bench" / "peers",
    )
    args = parser.parse_args()
    if not args.folders and not args.crops:
        parser.error("give a folder to measure, or --crops")
    if args.frames < 1:
        parser.error("--frames must be 1 or more")
    try:
        if args.folders:
            report(find_material(args.folders, args.frames), args)
        if args.crops:
            write_crops(args.crops, args.cache)
    except (BenchError, OSError) as error:
        sys.exit(f"quality: {error}")


if __name__ == "__main__":
    main()

# SPDX-License-Identifier: LGPL-2.1-or-later
"""What ffprobe finds in a video, and the comparison of an output with its input."""

import json
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Fields = dict[str, Any]

# What says how to show the pictures, and the value of each where a file says nothing.
LOOK = {"width": 0, "height": 0, "pix_fmt": "", "color_range": "tv", "color_space": "unknown",
        "color_primaries": "unknown", "color_transfer": "unknown", "sample_aspect_ratio": "1:1",
        "interlaced_frame": 0, "top_field_first": 0}
# These describe how a file was coded.
CODING_TAGS = {"encoder", "software", "major_brand", "minor_version", "compatible_brands",
               "handler_name", "vendor_id", "duration"}


@dataclass
class Video:
    format: Fields
    streams: list[Fields]
    chapters: list[Fields]
    frames: list[Fields]

    def of_kind(self, kind: str) -> list[Fields]:
        return [s for s in self.streams
                if s["codec_type"] == kind and not s["disposition"]["attached_pic"]]

    def frames_of(self, stream: Fields) -> list[Fields]:
        return [f for f in self.frames if f.get("stream_index") == stream["index"]]

    @property
    def pictures(self) -> list[Fields]:
        return self.frames_of(self.of_kind("video")[0])

    @property
    def codecs(self) -> list[str]:
        return [s.get("codec_name", s["codec_tag_string"]) for s in self.streams]

    @property
    def look(self) -> Fields:
        stream = self.of_kind("video")[0]
        look = {key: self.pictures[0].get(key, stream.get(key, usual)) for key, usual in LOOK.items()}
        look["pix_fmt"] = look["pix_fmt"].replace("yuvj", "yuv")
        if re.search("rgb|bgr|gbr", look["pix_fmt"]):  # which needs neither, and may state either
            del look["color_range"], look["color_space"]
        look["codec"] = stream["codec_name"]
        return look

    def times(self, frames: list[Fields]) -> list[float]:
        """From the first picture. Frames that have no time are at the end, and are left out."""
        key = "best_effort_timestamp_time"
        return [float(f[key]) - float(self.pictures[0][key]) for f in frames if key in f]

    @property
    def sound_spans(self) -> list[float]:
        """Each sound stream's start, and the length of what it decodes to."""
        spans = []
        for stream in self.of_kind("audio"):
            frames = self.frames_of(stream)
            samples = sum(frame["nb_samples"] for frame in frames)
            spans += [self.times(frames)[0], samples / int(stream["sample_rate"])]
        return spans

    @property
    def side_data(self) -> Fields:
        stream = self.of_kind("video")[0]
        items = stream.get("side_data_list", []) + self.pictures[0].get("side_data_list", [])
        return {item["side_data_type"]: item for item in items if "side_data_type" in item}


def probe(path: Path | str) -> Video:
    command = ["ffprobe", "-v", "error", "-of", "json", "-show_format", "-show_streams",
               "-show_chapters", "-show_frames", "-show_data_hash", "md5", f"file:{path}"]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return Video(found["format"], found["streams"], found["chapters"], found["frames"])


def tags(holder: Fields) -> Fields:
    return {key.lower(): value for key, value in holder.get("tags", {}).items()
            if key.lower() not in CODING_TAGS and value != "und"}


def assert_close(after: list[float], before: list[float], seconds: float) -> None:
    assert len(after) == len(before), (after, before)
    assert all(abs(a - b) <= seconds for a, b in zip(after, before)), (after, before)


def assert_same_video(after: Video, before: Video, **changes: Any) -> None:
    """The same frames at the same times, shown in the same way but for `changes`, with the sound
    in the same place."""
    assert len(after.pictures) == len(before.pictures), (len(after.pictures), len(before.pictures))
    times = before.times(before.pictures)
    assert_close(after.times(after.pictures)[: len(times)], times, 0.002)
    assert after.look == before.look | changes, (after.look, before.look | changes)
    assert_close(after.sound_spans, before.sound_spans, 0.07)

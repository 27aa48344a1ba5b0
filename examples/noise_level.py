#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs the filter from Python and reads the noise level that it found."""

import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

Gst.init(None)
if not Gst.ElementFactory.find("graphsharpen"):
    sys.exit("GStreamer does not find graphsharpen: install it, or set GST_PLUGIN_PATH")

pipeline = Gst.parse_launch(
    "videotestsrc pattern=snow foreground-color=0xff909090 background-color=0xff707070 "
    "num-buffers=30 ! video/x-raw,format=RGB ! graphsharpen name=filter ! fakesink"
)
sharpen = pipeline.get_by_name("filter")
sharpen.set_property("method", "ngms3")
sharpen.set_property("lambda", 3.5)  # not props.lambda: that is a Python keyword

pipeline.set_state(Gst.State.PLAYING)
message = pipeline.get_bus().timed_pop_filtered(
    Gst.CLOCK_TIME_NONE, Gst.MessageType.EOS | Gst.MessageType.ERROR
)
sigma = sharpen.get_property("estimated-sigma")
pipeline.set_state(Gst.State.NULL)

if message.type == Gst.MessageType.ERROR:
    sys.exit(message.parse_error()[0].message)
print(f"noise: {sigma:.1f} levels")

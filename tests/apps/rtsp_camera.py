# SPDX-License-Identifier: LGPL-2.1-or-later
"""usage: rtsp_camera.py FILE PORT
Serves an H.264 Matroska file at rtsp://127.0.0.1:PORT/stream, and says when it is listening."""

import sys

try:
    import gi

    gi.require_version("Gst", "1.0")
    gi.require_version("GstRtspServer", "1.0")
    from gi.repository import GLib, Gst, GstRtspServer
except (ImportError, ValueError) as error:
    print("missing:", error)
    sys.exit(1)

Gst.init(None)
stream = GstRtspServer.RTSPMediaFactory()
stream.set_launch(f"filesrc location={sys.argv[1]} ! matroskademux ! h264parse ! rtph264pay name=pay0")
server = GstRtspServer.RTSPServer(address="127.0.0.1", service=sys.argv[2])
server.get_mount_points().add_factory("/stream", stream)
if not server.attach(None):
    sys.exit("the port is taken")
print("listening", flush=True)
GLib.MainLoop().run()

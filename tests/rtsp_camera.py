"""An IP camera on loopback: GStreamer's RTSP server, with H.264, G.711 and a password.

Run by the system's Python, which has GStreamer's bindings. Arguments: port, user, password, and
the frame at which it freezes until SIGCONT, or 0.
"""

import signal
import sys
from collections import Counter
from threading import Barrier

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtsp", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402

port, user, password, stalls_at = sys.argv[1:]
frames = Counter()
both_there = Barrier(2, lambda: signal.raise_signal(signal.SIGSTOP))  # each has its own thread


def count_frame(tap, frame):
    frames[tap.name] += 1
    if frames[tap.name] == int(stalls_at):
        both_there.wait()


def watch(factory, media):
    for name in ("video", "audio"):
        media.get_element().get_by_name(name).connect("handoff", count_frame)


Gst.init(None)
factory = GstRtspServer.RTSPMediaFactory()
factory.set_launch(
    "( videotestsrc is-live=true ! video/x-raw,format=I420,width=160,height=96,framerate=25/1"
    " ! identity name=video ! x264enc tune=zerolatency key-int-max=10 ! rtph264pay name=pay0 pt=96"
    " audiotestsrc is-live=true samplesperbuffer=320 ! audio/x-raw,rate=8000,channels=1"
    " ! identity name=audio ! alawenc ! rtppcmapay name=pay1 )"
)
factory.connect("media-configure", watch)
factory.set_protocols(GstRtsp.RTSPLowerTrans.TCP)  # so that no other port is opened
rights = "viewer, media.factory.access=true, media.factory.construct=true"
factory.add_role_from_structure(Gst.Structure.new_from_string(rights))
token, auth = GstRtspServer.RTSPToken(), GstRtspServer.RTSPAuth()
token.set_string("media.factory.role", "viewer")
auth.add_basic(GstRtspServer.RTSPAuth.make_basic(user, password), token)
server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
server.set_auth(auth)
server.get_mount_points().add_factory("/live", factory)
server.attach(None)
GLib.MainLoop().run()

"""Opens the place where live video goes: a recording, stdout or a stream."""

from pathlib import Path

from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.jobs.destination import container_at
from videohe.jobs.outputs import PendingFile
from videohe.media.capture import Capture
from videohe.media.containers import Container
from videohe.media.live_plan import container_for_url, plan_live
from videohe.media.live_sink import LiveSink
from videohe.media.opening import PIPE, Location
from videohe.media.urls import Url

Outlet = Url | Location


def container_of(outlet: Outlet) -> Container:
    """Return the outlet's container. This needs no look at the source."""
    return container_for_url(outlet) if isinstance(outlet, Url) else container_at(outlet)


def open_outlet(
    outlet: Outlet, capture: Capture, encoding: Encoding, *, overwrite: bool = False
) -> LiveSink:
    """A recording has its name from the start, since it is worth having however it ends."""
    container = container_of(outlet)
    plan = plan_live(capture.traits, container, encoding, streamed=isinstance(outlet, Url))
    if not plan:
        raise UsageError(f"{outlet} cannot hold {encoding.codec or 'lossless FFV1'}")
    if isinstance(outlet, Url):
        url, name = outlet.for_ffmpeg, str(outlet)
    else:
        url, name = ("pipe:1", "stdout") if outlet == PIPE else (f"file:{outlet}", str(outlet))
    sink = LiveSink(url, name, capture.traits, capture.first.sound, plan, capture.reception.timeout)
    if isinstance(outlet, Path):
        source = capture.origin if isinstance(capture.origin, Path) else None
        with PendingFile(outlet, source=source, overwrite=overwrite) as empty:
            empty.publish()
    sink.start()
    return sink

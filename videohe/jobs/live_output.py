"""Opens the place where live video goes: a recording, stdout or a stream."""

from pathlib import Path

from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.jobs.destination import container_at
from videohe.jobs.outputs import PendingFile
from videohe.media.live.capture import Capture
from videohe.media.live.muxer import LiveMuxer
from videohe.media.live.plan import container_for_url, plan_live
from videohe.media.read.opening import PIPE, Location
from videohe.media.urls import Url
from videohe.media.write.containers import Container

LiveOutput = Url | Location


def container_of(output: LiveOutput) -> Container:
    """Return the outlet's container. This needs no look at the source."""
    return container_for_url(output) if isinstance(output, Url) else container_at(output)


def open_live_output(
    output: LiveOutput, capture: Capture, encoding: Encoding, *, overwrite: bool = False
) -> LiveMuxer:
    """A recording has its name from the start, since it is worth having however it ends."""
    container = container_of(output)
    plan = plan_live(capture.info, container, encoding, streamed=isinstance(output, Url))
    if not plan:
        raise UsageError(f"{output} cannot hold {encoding.codec or 'lossless FFV1'}")
    if isinstance(output, Url):
        url, name = output.for_ffmpeg, str(output)
    else:
        url, name = ("pipe:1", "stdout") if output == PIPE else (f"file:{output}", str(output))
    muxer = LiveMuxer(url, name, capture.info, capture.first.audio, plan, capture.reception)
    if isinstance(output, Path):
        source = capture.origin if isinstance(capture.origin, Path) else None
        with PendingFile(output, source=source, overwrite=overwrite) as empty:
            empty.publish()
    muxer.start()
    return muxer

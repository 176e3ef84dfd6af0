"""Flags for cameras and streams."""

import math
from typing import Annotated

from videohe.cli.options import LIVE, flag_group, flags_under
from videohe.cli.values import size_of
from videohe.reception import Reception

_live = flags_under(LIVE)

VirtualCamera = Annotated[
    bool, _live("--virtual-camera", about="Offer the enhanced picture to call software.")
]
_Size = Annotated[
    str | None, _live(metavar="SIZE", about="Ask a camera for 720p, 1080p, 4k or WxH.")
]
_Fps = Annotated[
    float | None,
    _live(metavar="N", about="A camera's or a sequence's frame rate."),
]
_Timeout = Annotated[
    float, _live(metavar="SECONDS", about="Silence after which a source counts as lost.")
]
_Reconnect = Annotated[
    float, _live(metavar="SECONDS", about="How long to try for a lost stream; inf for ever.")
]
_Insecure = Annotated[bool, _live("--insecure", about="Do not verify a server's certificate.")]


def _reception(
    size: _Size = None,
    fps: _Fps = None,
    timeout: _Timeout = Reception.timeout,
    reconnect: _Reconnect = Reception.reconnect,
    insecure: _Insecure = False,
) -> Reception:
    wanted = None if size is None else size_of(size)
    return Reception(size=wanted, fps=fps, timeout=timeout, reconnect=reconnect, insecure=insecure)


def _endless_reception(
    size: _Size = None,
    fps: _Fps = None,
    timeout: _Timeout = Reception.timeout,
    insecure: _Insecure = False,
) -> Reception:
    return _reception(size, fps, timeout, math.inf, insecure)


reception_flags = flag_group("reception", _reception)
endless_reception_flags = flag_group("reception", _endless_reception)

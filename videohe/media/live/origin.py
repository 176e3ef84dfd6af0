"""What kind of source a name stands for."""

import os
from pathlib import Path

from videohe.errors import UsageError
from videohe.media.live.cameras import Camera, find_camera
from videohe.media.read.opening import PIPE, Location
from videohe.media.urls import Url, is_url
from videohe.reception import Reception

Origin = Camera | Url | Location


def origin_of(source: str | os.PathLike[str]) -> Origin:
    """Tell cameras, URLs and files apart. A file that exists goes before a camera's name."""
    if source == PIPE:
        return PIPE
    if is_url(source):
        return Url(str(source))
    return (isinstance(source, str) and find_camera(source)) or Path(source)


def check_reception(origin: Origin, reception: Reception) -> None:
    if (reception.size or reception.fps) and not isinstance(origin, Camera):
        raise UsageError(f"{origin} is not a camera, so its size and fps cannot be chosen")

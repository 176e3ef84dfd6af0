"""`videohe cameras`."""

import json
from dataclasses import asdict

from videohe.cli.console import printable, say
from videohe.cli.options import Json

EXAMPLES = "Examples:\nvideohe cameras\nvideohe preview 2"


def cameras(as_json: Json = False) -> None:
    """List the cameras, each with its number, name and device."""
    from videohe.media.live.cameras import list_cameras

    found = list_cameras()
    if as_json:
        print(json.dumps([asdict(camera) for camera in found]))
        return
    if not found:
        say("no camera found")
    width = max((len(camera.name) for camera in found), default=0)
    for camera in found:
        print(printable(f"{camera.number:>2}  {camera.name:<{width}}  {camera.device}"))

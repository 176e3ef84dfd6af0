"""Puts boxes into an MP4 whose index comes last. It shares no code with the product."""

import json
import subprocess

from tests.tools import need


def box(name, *parts):
    body = b"".join(parts)
    return (len(body) + 8).to_bytes(4) + name + body


def inserted(data, path, new):
    """Append to the first box at a path. A number in the path skips so many bytes of fields."""
    if not path:
        return data + new
    if isinstance(path[0], int):
        return data[: path[0]] + inserted(data[path[0] :], path[1:], new)
    size = int.from_bytes(data[:4])
    assert size, f"no {path[0]}"
    if data[4:8] != path[0]:
        return data[:size] + inserted(data[size:], path, new)
    return box(path[0], inserted(data[8:size], path[1:], new)) + data[size:]


def add_box(file, path, new):
    file.write_bytes(inserted(file.read_bytes(), path, new))
    return file


def exif_tags(path):
    """Return what ExifTool reads, by the kind of box that it lies in and its name."""
    return json.loads(subprocess.check_output([need("exiftool"), "-j", "-G1", "-a", "-n", path]))[0]

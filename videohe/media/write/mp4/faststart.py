"""Moves a finished file's index to its front, as FFmpeg would, but edits it on the way."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from videohe.media.compat import reason
from videohe.media.isobmff import Box, body_of, children, edited, pack, top_level

_STBL = (b"trak", b"mdia", b"minf", b"stbl")
_OFFSETS = {b"stco": ">u4", b"co64": ">u8"}
_CHUNK = 1 << 22  # bytes


class SpoiltError(Exception):
    """The file is left with its media half moved. After any other error it is as it was."""


def move_index(path: Path, edit: Callable[[bytes], bytes], appended: bytes) -> None:
    """`edit` returns a new body for the moov box, which ends the file. `appended` will end it."""
    with path.open("r+b") as file:
        file_type, *_, index = top_level(file)
        if index.type != b"moov":
            return
        moov = edit(body_of(file, index))
        distance = 0
        while len(new := pack((b"moov", with_offsets_moved(moov, distance)))) != distance:
            distance = len(new)  # which grows again if offsets come to need 64 bits
        _make_room(path, index.start + distance + len(appended))
        try:
            _move(file, file_type.end, index.start, distance)
            file.seek(file_type.end)
            file.write(new)
            file.seek(index.start + distance)
            file.write(appended)
            file.truncate()
        except OSError as error:
            raise SpoiltError(reason(error)) from None


def _make_room(path: Path, size: int) -> None:
    """Grow the file first, so that a full disk is met before the old index is overwritten."""
    old_size = path.stat().st_size
    try:
        with path.open("ab") as file:
            file.write(bytes(max(size - old_size, 0)))
    except OSError:
        os.truncate(path, old_size)
        raise


def with_offsets_moved(moov: bytes, distance: int) -> bytes:
    def move(name: bytes, body: bytes) -> Box:
        if name not in _OFFSETS:
            return name, body
        offsets = np.frombuffer(body[8:], _OFFSETS[name]).astype(np.int64) + distance
        name = b"co64" if offsets.max(initial=0) >> 32 else b"stco"
        return name, body[:8] + offsets.astype(_OFFSETS[name]).tobytes()

    return edited(moov, _STBL, lambda table: pack(*(move(*box) for box in children(table))))


def _move(file: BinaryIO, start: int, end: int, distance: int) -> None:
    for at in reversed(range(start, end, _CHUNK)):
        file.seek(at)
        chunk = file.read(min(_CHUNK, end - at))
        file.seek(at + distance)
        file.write(chunk)

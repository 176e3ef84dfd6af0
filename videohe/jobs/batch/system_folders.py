"""Tells what a file manager would not show as an ordinary file or folder."""

import os
import stat
from contextlib import suppress
from pathlib import Path

# Windows keeps these on every drive. Other systems show them, since they hide only by name.
_WINDOWS_FOLDERS = ("$recycle.bin", "system volume information")
# macOS shows each of these folders as one file. A new file inside can damage a library.
_PACKAGES = (
    ".aplibrary",
    ".app",
    ".fcpbundle",
    ".imovielibrary",
    ".lrdata",
    ".lrlibrary",
    ".photoslibrary",
    ".theater",
    ".tvlibrary",
)
_JUNCTION = 0xA0000003  # IO_REPARSE_TAG_MOUNT_POINT, which `stat` has only on Windows


def is_hidden(path: Path) -> bool:
    """Whether its name hides it, or an attribute of Windows', or a flag of macOS's."""
    return bool(
        path.name.startswith(".")
        or path.name.lower() in _WINDOWS_FOLDERS
        or _status(path, "st_file_attributes") & stat.FILE_ATTRIBUTE_HIDDEN
        or _status(path, "st_flags") & stat.UF_HIDDEN
    )


def is_link(path: Path) -> bool:
    """Whether it is a symbolic link, or a junction, which Python does not count as one."""
    return os.path.islink(path) or _status(path, "st_reparse_tag") == _JUNCTION


def is_package(folder: Path) -> bool:
    return folder.suffix.lower() in _PACKAGES


def _status(path: Path, field: str) -> int:
    """Return a field of the file's status that only some systems have, or else 0."""
    with suppress(OSError):
        return getattr(path.lstat(), field, 0)
    return 0

"""Lets the setting `panel` name an EDID file.

The file is read once, when the settings are made, and they then hold its figures instead of its
name. So they mean the same on another machine, or after the file is gone.
"""

import logging
import os
from pathlib import Path

from videohe.edid import read_edid
from videohe.panels import PANELS

log = logging.getLogger(__name__)


def edid_file(panel: object) -> tuple[Path, str] | None:
    """Split `FILE` or `FILE:key=value,...`. A panel's own name never counts as a file's."""
    if isinstance(panel, os.PathLike):
        return Path(panel), ""
    if not isinstance(panel, str) or panel.partition(":")[0].strip().lower() in PANELS:
        return None
    name, _, overrides = panel.rpartition(":")
    if not name or "=" not in overrides or _is_file(panel):
        name, overrides = panel, ""
    # A dot after an equals sign is a number's, in a specification that has been mistyped.
    start = name.partition("=")[0]
    looks_like_a_path = any(mark in start for mark in "./\\") and name.isprintable()
    return (Path(name), overrides) if looks_like_a_path or _is_file(name) else None


def _is_file(name: str) -> bool:
    return os.path.isfile(name)  # noqa: PTH113 (`Path.is_file` raises on a name that is too long)


def without_file(panel: object) -> object:
    """Return the specification that an EDID file stands for, and anything else as it is."""
    if not (found := edid_file(panel)):
        return panel
    path, overrides = found
    edid = read_edid(path)
    if edid.missing:
        log.warning("%s: %s", path, edid.note)
    if not overrides:
        return edid.spec
    return edid.spec + ("," if edid.figures else ":") + overrides

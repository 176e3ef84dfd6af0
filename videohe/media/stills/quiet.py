"""Silences the libraries that read stills, in a process that is videohe's own."""

import ctypes
import warnings
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import find_spec


def silence_libraries() -> None:
    """Keep Pillow's warnings and libtiff's errors off stderr, where one line says what is wrong.

    Both switches are for the whole process, so the library never calls this.
    """
    warnings.filterwarnings("ignore", module=r"PIL\.")
    package = find_spec("PIL")  # not imported: a video need not wait for it
    if package and (pillow := PathFinder.find_spec("_imaging", package.submodule_search_locations)):
        with suppress(OSError, AttributeError):
            ctypes.CDLL(pillow.origin).TIFFSetErrorHandler(None)

"""Builds the compiled modules; everything else is declared in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No -march: each CPU level names its own target and is chosen at run time.
# Fused multiply-adds would round differently from one level to the next, and the -fwrapv that
# Python passes on keeps loops from being vectorized.
GNU_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-trapping-math", "-fno-wrapv"]
# MSVC's default preprocessor would pass a macro's __VA_ARGS__ on as a single argument.
MSVC_FLAGS = ["/O2", "/Zc:preprocessor"]
FLAGS = MSVC_FLAGS if sys.platform == "win32" else GNU_FLAGS
# These come last, so unlike CFLAGS they can lower the optimization, for a quicker build.
LAST_FLAGS = os.environ.get("VIDEOHE_CFLAGS", "").split()


def extension(source: Path) -> Extension:
    """Return the module for ext/NAME.pyx, with the C files under ext/NAME/ if there are any."""
    folder = source.with_suffix("")
    return Extension(
        f"videohe._ext.{source.stem}",
        [path.as_posix() for path in (source, *sorted(folder.rglob("*.c")))],
        depends=[
            path.as_posix() for path in sorted([*folder.rglob("*.*"), *Path("ext").glob("*.pxi")])
        ],
        include_dirs=["ext"],
        extra_compile_args=FLAGS + LAST_FLAGS,
    )


setup(
    options={"build_ext": {"parallel": True}},
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("ext").glob("*.pyx"))],
        build_dir="build",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
        },
    ),
)

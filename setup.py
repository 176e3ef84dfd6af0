"""Builds the compiled modules; everything else is declared in pyproject.toml."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No -march: each CPU level names its own target and is chosen at run time.
# Fused multiply-adds would round differently from one level to the next, and the -fwrapv that
# Python passes on keeps loops from being vectorized.
GNU_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-trapping-math", "-fno-wrapv"]
FLAGS = ["/O2"] if sys.platform == "win32" else GNU_FLAGS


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
        extra_compile_args=FLAGS,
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

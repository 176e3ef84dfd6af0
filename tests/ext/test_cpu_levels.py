"""All CPU levels give the same pixels: those this CPU lacks too, and from Clang as from GCC."""

import importlib
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.tools import ROOT, missing, need, videohe
from videohe._ext.pixels import cpu_levels

EXT, CHECKASM = ROOT / "ext", Path(__file__).with_name("checkasm")
FAMILIES = sorted(folder.parent.name for folder in EXT.glob("*/kernels"))
FLAGS = ["-std=c99", "-ffp-contract=off", "-fno-trapping-math", "-fno-strict-aliasing"]
LOADER = """
import ctypes, sys
checks, kernels, init, level = sys.argv[1:]
sys.exit(ctypes.CDLL(checks).check_level(getattr(ctypes.CDLL(kernels), init), level.encode()))
"""
on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="emulates from an x86 host")


def build(folder, family, compiler, *flags, sources=("*",)):
    """Return a family's checkasm. The checks are built at -O1, whatever the kernels get."""
    command = [need(compiler), *FLAGS, "-Wall", "-Werror", f"-I{EXT}", *flags]
    kernels = [path for name in sources for path in EXT.glob(f"{family}/kernels/{name}.c")]
    subprocess.run([*command, "-c", *kernels], cwd=folder, check=True)
    checks = ["-O1", CHECKASM / f"{family}.c", *folder.glob("*.o"), "-o", folder / "checkasm"]
    subprocess.run([*command, *checks], check=True)
    return folder / "checkasm"


def digests(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()


def digests_in_library(checks, library, family, level):
    init = "init_kernels" if family == "pixels" else f"init_{family}"
    return digests(sys.executable, "-S", "-c", LOADER, checks, library, init, level)


def kernels_that_differ(found, plain):
    return {a.split()[0] for a, b in zip(found, plain, strict=True) if a != b}


@pytest.fixture(scope="module", params=FAMILIES)
def family(request):
    return request.param


@pytest.fixture(scope="module")
def checks(tmp_path_factory, family):
    return build(tmp_path_factory.mktemp(family), family, "cc", "-O0", "-shared", "-fPIC")


@pytest.fixture(scope="module")
def plain(checks, family):
    lines = digests_in_library(checks, checks, family, "c")
    assert len(set(lines)) > len(lines) * 0.8
    return lines


def test_no_kernel_is_left_out(family, plain):
    table = (EXT / family / "kernels/portable.h").read_text()
    kernels = re.findall(r"^ +(?:kernels->|\.)(\w+) = ", table, re.M)
    assert set(kernels) == {line.split()[0] for line in plain}


def test_the_levels_of_the_built_module(family, checks, plain):
    module = importlib.import_module(f"videohe._ext.{family}").__file__
    for level in cpu_levels():
        found = digests_in_library(checks, module, family, level)
        assert not kernels_that_differ(found, plain), level


def test_the_levels_as_clang_builds_them(tmp_path, family, plain):
    program = build(tmp_path, family, "clang", "-O3")
    for level in cpu_levels():
        assert not kernels_that_differ(digests(program, level), plain), level


@on_x86
def test_neon_under_qemu(tmp_path, family, plain):
    program = build(tmp_path, family, "aarch64-linux-gnu-gcc", "-O3", "-static")
    assert not kernels_that_differ(digests(need("qemu-aarch64"), program, "neon"), plain)


@on_x86
@pytest.mark.parametrize("family", ["pixels"], indirect=True)  # no other has AVX-512 intrinsics
def test_avx512_with_emulated_intrinsics(tmp_path, family, plain):
    if not Path("/usr/include/simde").is_dir():
        missing("SIMDe is not installed")
    gaps = CHECKASM / "simde_gaps.h"
    flags = ["-O1", "-Wno-psabi", "-DEMULATE_AVX512", "-DSIMDE_ENABLE_NATIVE_ALIASES"]
    sources = ["level_c", "level_avx512"]
    program = build(tmp_path, family, "cc", *flags, f"-include{gaps}", sources=sources)
    assert not kernels_that_differ(digests(program, "avx512"), plain)


def test_a_level_that_the_cpu_lacks_is_refused_in_one_line(tmp_path):
    demo, forced = ROOT / "samples/demo.mp4", os.environ | {"VIDEOHE_CPU": "mmx"}
    done = videohe("enhance", demo, "-o", tmp_path / "out.mp4", env=forced)
    assert done.returncode == 2
    assert (
        done.stderr
        == f"videohe: VIDEOHE_CPU is 'mmx', but this CPU has only {', '.join(cpu_levels())}\n"
    )

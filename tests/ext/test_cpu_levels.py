"""All CPU levels give the same pixels: those this CPU lacks too, and from Clang as from GCC."""

import os
import platform
import re
import subprocess
from pathlib import Path

import pytest

from tests.tools import ROOT, missing, need, videohe
from videohe._ext.pixels import cpu_levels

KERNELS = ROOT / "ext/pixels/kernels"
SOURCES = [Path(__file__).with_name("checkasm.c"), *sorted(KERNELS.glob("*.c"))]
SIMDE = Path(__file__).with_name("simde_gaps.h")
FLAGS = ["-std=c99", "-O3", "-ffp-contract=off", "-fno-trapping-math", "-fno-strict-aliasing"]
on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="emulates from an x86 host")


def build(folder, compiler, *flags, sources=SOURCES):
    program = folder / "checkasm"
    command = [need(compiler), *FLAGS, "-Wall", "-Werror", f"-I{KERNELS}", *flags]
    subprocess.run([*command, *sources, "-o", program], check=True)
    return program


def digests(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()


def kernels_that_differ(found, plain):
    return {a.split()[0] for a, b in zip(found, plain, strict=True) if a != b}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    lines = digests(build(tmp_path_factory.mktemp("plain"), "cc", "-O0"), "c")
    assert len(set(lines)) > len(lines) * 0.8
    return lines


def test_no_kernel_is_left_out(plain):
    declared = re.findall(r"void \(\*(\w+)\)", (KERNELS / "kernels.h").read_text())
    assert set(declared) == {line.split()[0] for line in plain}


@pytest.mark.parametrize("compiler", ["cc", "clang"])
def test_the_levels_of_this_cpu(tmp_path, plain, compiler):
    program = build(tmp_path, compiler)
    for level in cpu_levels():
        assert not kernels_that_differ(digests(program, level), plain), level


@on_x86
def test_neon_under_qemu(tmp_path, plain):
    program = build(tmp_path, "aarch64-linux-gnu-gcc", "-static")
    assert not kernels_that_differ(digests(need("qemu-aarch64"), program, "neon"), plain)


@on_x86
def test_avx512_with_emulated_intrinsics(tmp_path, plain):
    if not Path("/usr/include/simde").is_dir():
        missing("SIMDe is not installed")
    emulate = ["-DEMULATE_AVX512", "-DSIMDE_ENABLE_NATIVE_ALIASES", f"-include{SIMDE}"]
    sources = [SOURCES[0], *(KERNELS / f"level_{n}.c" for n in ("c", "avx512"))]
    program = build(tmp_path, "cc", "-O1", "-Wno-psabi", *emulate, sources=sources)
    assert not kernels_that_differ(digests(program), plain)


def test_a_level_that_the_cpu_lacks_is_refused_in_one_line(tmp_path):
    demo, forced = ROOT / "samples/demo.mp4", os.environ | {"VIDEOHE_CPU": "mmx"}
    done = videohe("enhance", demo, "-o", tmp_path / "out.mp4", env=forced)
    assert done.returncode == 2
    assert (
        done.stderr
        == f"videohe: VIDEOHE_CPU is 'mmx', but this CPU has only {', '.join(cpu_levels())}\n"
    )

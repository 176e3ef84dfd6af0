"""Shows which kernels Clang vectorizes for 64-bit ARM, and fails if one is left scalar.

A kernel of a table under ext/*/kernels passes if Clang reports every innermost loop of it as
vectorized, if the NEON level gives it a function named *_neon, or if it is listed as scalar here.
"""

import ast
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parent.parent

# Kernels that no compiler could vectorize for NEON, with the reason.
SCALAR = {
    "pixels.count8": "counting is a scatter",
    "pixels.count16": "counting is a scatter",
    "pixels.count_pairs": "counting is a scatter",
    "pixels.lookup16": "NEON has no gather, and the table is too large for tbl",
    "colour.apply_curve": "NEON has no gather, and the table is too large for tbl",
    "colour.subtract_curve": "NEON has no gather, and the table is too large for tbl",
}

# For each function, its innermost loops: where each one is, and whether it was vectorized.
Loops = dict[str, list[tuple[str, bool]]]


def compile_for_arm(source: Path) -> tuple[str, str]:
    """Return Clang's assembly and its remarks on loops, with the flags that setup.py gives."""
    flags = re.findall(r"^GNU_FLAGS = (\[.*?\])", (ROOT / "setup.py").read_text(), re.M | re.S)[0]
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "remarks.yaml")
        command = ["clang", "--target=aarch64-linux-gnu", "-isystem/usr/aarch64-linux-gnu/include"]
        command += [*ast.literal_eval(flags), "-gline-tables-only", "-S", str(source), "-o", "-"]
        command += ["-foptimization-record-passes=loop-vectorize"]
        command += [f"-foptimization-record-file={record}"]
        assembly = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        return assembly, record.read_text()


def read_table(folder: Path) -> dict[str, str]:
    """Return the function that serves each kernel. The NEON level replaces the plain C."""
    sources = [folder / "portable.h", *folder.glob("level_neon.c")]
    text = "".join(source.read_text() for source in sources)
    return dict(re.findall(r"^ +(?:kernels->|\.)(\w+) = (\w+)[;,]$", text, re.M))


def read_loops(remarks: str) -> Loops:
    loops: Loops = defaultdict(list)
    for remark in remarks.split("--- !")[1:]:
        fields = dict(re.findall(r"^(\w+): +(.*)", remark, re.M))
        if fields["Name"] in ("Vectorized", "MissedDetails", "VectorizationNotBeneficial"):
            place = re.search(r"([\w.]+)'?,\s+Line: (\d+)", remark)
            where = f"{place[1]}:{place[2]}" if place else "an unknown line"
            loops[fields["Function"]].append((where, fields["Name"] == "Vectorized"))
    return loops


def with_callees(function: str, assembly: str) -> set[str]:
    """Return a function and all that it calls, since not every helper is inlined."""
    bodies = dict(re.findall(r"^(\w+):(.*?)^\.Lfunc_end", assembly, re.M | re.S))
    found, waiting = set(), [function]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += re.findall(r"^\tbl?\t(\w+)$", bodies.get(name, ""), re.M)
    return found


def judge(kernel: str, function: str, loops: list[tuple[str, bool]]) -> tuple[bool, str]:
    if function.endswith("_neon"):
        return True, "NEON by hand"
    if kernel in SCALAR:
        return True, f"scalar: {SCALAR[kernel]}"
    missed = [where for where, is_vectorized in loops if not is_vectorized]
    verdict = f"{len(loops) - len(missed)} of {len(loops)} loops vectorized"
    if missed:
        verdict += f"; not at {', '.join(sorted(set(missed)))}"
    return bool(loops) and not missed, verdict


def judge_family(folder: Path) -> dict[str, tuple[bool, str]]:
    assembly, remarks = compile_for_arm(folder / "level_c.c")
    loops, verdicts = read_loops(remarks), {}
    for name, function in read_table(folder).items():
        kernel = f"{folder.parent.name}.{name}"
        own = [loop for callee in with_callees(function, assembly) for loop in loops[callee]]
        verdicts[kernel] = judge(kernel, function, own)
    return verdicts


def main() -> None:
    verdicts = dict.fromkeys(SCALAR, (False, "is listed as scalar, but is in no table"))
    for folder in sorted(ROOT.glob("ext/*/kernels")):
        verdicts |= judge_family(folder)
    for kernel, (passed, verdict) in sorted(verdicts.items()):
        print(f"{'ok' if passed else 'FAIL':<4} {kernel:<24} {verdict}")
    failures = [kernel for kernel, (passed, _) in verdicts.items() if not passed]
    sys.exit(f"not vectorized for NEON: {', '.join(failures)}" if failures else 0)


if __name__ == "__main__":
    main()

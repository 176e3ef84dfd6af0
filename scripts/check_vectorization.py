"""Shows which row kernels Clang vectorizes for 64-bit ARM, and fails if one is left scalar.

A kernel of the table in kernels.h passes if Clang reports every innermost loop of it as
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
KERNELS = ROOT / "ext/pixels/kernels"

# Kernels that no compiler could vectorize for NEON, with the reason.
SCALAR = {
    "count8": "counting is a scatter",
    "count16": "counting is a scatter",
    "count_pairs": "counting is a scatter",
    "lookup16": "NEON has no gather, and the table is too large for tbl",
}

# For each function, its innermost loops: where each one is, and whether it was vectorized.
Loops = dict[str, list[tuple[str, bool]]]


def clang(*options: str) -> str:
    """Run Clang on the NEON level, with the flags that setup.py builds it with."""
    flags = re.findall(r"^GNU_FLAGS = (\[.*?\])", (ROOT / "setup.py").read_text(), re.M | re.S)[0]
    command = ["clang", "--target=aarch64-linux-gnu", "-isystem/usr/aarch64-linux-gnu/include"]
    command += [*ast.literal_eval(flags), *options, str(KERNELS / "level_neon.c"), "-o", "-"]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def read_table() -> dict[str, str]:
    """Return the function that serves each kernel. A later assignment replaces an earlier one."""
    declared = re.findall(r"\(\*(\w+)\)\(", (KERNELS / "kernels.h").read_text())
    assigned = dict(re.findall(r"kernels->(\w+) = (\w+);", clang("-E")))
    return {name: assigned[name] for name in declared}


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


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "remarks.yaml")
        assembly = clang(
            "-S",
            "-gline-tables-only",
            "-foptimization-record-passes=loop-vectorize",
            f"-foptimization-record-file={record}",
        )
        loops = read_loops(record.read_text())
    table = read_table()
    failures = sorted(SCALAR.keys() - table.keys())
    for kernel in failures:
        print(f"FAIL {kernel:<16} is listed as scalar, but is not in the table")
    for kernel, function in table.items():
        own = [loop for name in with_callees(function, assembly) for loop in loops[name]]
        passed, verdict = judge(kernel, function, own)
        print(f"{'ok' if passed else 'FAIL':<4} {kernel:<16} {verdict}")
        if not passed:
            failures.append(kernel)
    sys.exit(f"not vectorized for NEON: {', '.join(failures)}" if failures else 0)


if __name__ == "__main__":
    main()

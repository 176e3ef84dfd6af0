"""The .cube format, in the subset that every reader takes.

Resolve and Adobe spell the range keywords differently, so there are none: 0 to 1 is the default.
"""

from pathlib import Path

import numpy as np

from videohe.planes import Singles


def write_cube(path: Path, table: Singles, comments: list[str]) -> None:
    """`table` is indexed [blue, green, red, channel], since red changes fastest in the file."""
    header = [*(f"# {line}" for line in comments), f"LUT_3D_SIZE {len(table)}"]
    with path.open("w", encoding="ascii", newline="\n") as file:
        np.savetxt(file, table.reshape(-1, 3), "%.6f", header="\n".join(header), comments="")

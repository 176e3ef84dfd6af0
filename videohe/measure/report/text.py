"""A comparison for the terminal and for programs."""

import json
import math
from itertools import chain

from videohe.measure.compare import Comparison, Result


def as_table(comparison: Comparison) -> str:
    """Return the table of the modes, if there is one, and that of the methods, aligned alike."""
    columns = comparison.columns

    def table(heading: str, named: list[tuple[str, Result]]) -> list[list[str]]:
        rows = [[heading, *(column.heading for column in columns)]]
        for name, result in [("original", comparison.original), *named]:
            rows.append([name, *(column.text(result.figures) for column in columns)])
        return rows

    tables = [table("Method", [(r.name, r) for r in comparison.results])]
    if comparison.modes:
        tables.insert(0, table("Mode", [(r.settings.mode, r) for r in comparison.modes]))
    first, *widths = (max(map(len, cells)) for cells in zip(*chain(*tables), strict=True))

    def line(row: list[str]) -> str:
        return "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)])

    return "\n\n".join("\n".join(map(line, rows)) for rows in tables)


def as_json(comparison: Comparison) -> str:
    """JSON has no infinity or NaN, so a figure that is either is null."""

    def figures(result: Result) -> dict[str, float | None]:
        values = ((c.key, result.figures.get(c.key, math.nan)) for c in comparison.columns)
        return {key: value if math.isfinite(value) else None for key, value in values}

    def rows(results: list[Result]) -> list[dict[str, object]]:
        return [
            {"method": r.settings.method, "mode": r.settings.mode, **figures(r)} for r in results
        ]

    return json.dumps(
        {
            "source": comparison.source,
            "sampled": " ".join(comparison.notes),
            "original": figures(comparison.original),
            "modes": rows(comparison.modes),
            "methods": rows(comparison.results),
            "recommended": comparison.verdict and comparison.verdict._asdict(),
        }
    )

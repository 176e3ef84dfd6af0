"""A comparison for the terminal and for programs."""

import json
import math

from videohe.measure.compare import Comparison, Result


def as_table(comparison: Comparison) -> str:
    columns = comparison.columns
    rows = [["Method", *(column.heading for column in columns)]]
    named = [("original", comparison.original), *((r.name, r) for r in comparison.results)]
    for name, result in named:
        rows.append([name, *(column.text(result.figures) for column in columns)])
    first, *widths = (max(map(len, cells)) for cells in zip(*rows, strict=True))
    lines = (
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )
    return "\n".join(lines)


def as_json(comparison: Comparison) -> str:
    """JSON has no infinity or NaN, so a figure that is either is null."""

    def figures(result: Result) -> dict[str, float | None]:
        values = ((c.key, result.figures.get(c.key, math.nan)) for c in comparison.columns)
        return {key: value if math.isfinite(value) else None for key, value in values}

    return json.dumps(
        {
            "source": comparison.source,
            "sampled": " ".join(comparison.notes),
            "original": figures(comparison.original),
            "methods": [
                {"method": r.settings.method, "mode": r.settings.mode} | figures(r)
                for r in comparison.results
            ],
        }
    )

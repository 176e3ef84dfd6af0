"""A comparison for the terminal and for programs."""

import json
import math
from itertools import chain

from videohe.errors import only_printable
from videohe.measure.compare import Comparison, Result
from videohe.measure.displays import trial


def as_table(comparison: Comparison) -> str:
    displays = [_of_displays(comparison)] if comparison.displays else []
    methods = [_of_methods(comparison)] if comparison.results else []
    return "\n\n".join(displays + methods)


def _of_displays(comparison: Comparison) -> str:
    rows = [[f"Room: {comparison.room}", *(column.heading for column in trial.COLUMNS)]]
    for each in chain(*comparison.displays):
        name = only_printable(f"{each.screen.panel}: {each.screen.picture}")
        rows.append([name, *(column.text(each.figures) for column in trial.COLUMNS)])
    return _aligned([rows])


def _of_methods(comparison: Comparison) -> str:
    """Return the table of the modes, if there is one, and that of the methods."""
    columns = comparison.columns

    def table(heading: str, named: list[tuple[str, Result]]) -> list[list[str]]:
        rows = [[heading, *(column.heading for column in columns)]]
        for name, result in [("original", comparison.original), *named]:
            rows.append([name, *(column.text(result.figures) for column in columns)])
        return rows

    tables = [table("Method", [(r.name, r) for r in comparison.results])]
    if comparison.modes:
        tables.insert(0, table("Mode", [(r.settings.mode, r) for r in comparison.modes]))
    return _aligned(tables)


def _aligned(tables: list[list[list[str]]]) -> str:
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
            "displays": [
                {"panel": each.screen.panel, "picture": each.screen.picture}
                | each.display._asdict()
                for each in chain(*comparison.displays)
            ],
            "recommended": comparison.verdict and comparison.verdict._asdict(),
        }
    )

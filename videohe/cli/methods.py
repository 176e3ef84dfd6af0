"""`videohe methods`: what `--method` can name."""

import json
from typing import Any

from videohe.cli.options import Json
from videohe.methods import describe_methods
from videohe.methods.method import DEFINITIONS

EXAMPLES = "Examples:\nvideohe methods\nvideohe enhance fog.mov --method rmshe:depth=3 --guard"

_ASCII_MARKS = str.maketrans({"†": "*", "‡": "**"})


def methods(as_json: Json = False) -> None:
    """List the methods, with their parameters and sources."""
    records = describe_methods()
    if as_json:
        print(json.dumps(records, indent=2))
    else:
        _print_tables(records)


def _print_tables(records: list[dict[str, Any]]) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    def table(first: str, *others: str) -> Table:
        columns = (Column(header, overflow="fold") for header in others)
        return Table(Column(first, no_wrap=True), *columns, box=None, pad_edge=False)

    console = Console(markup=False, highlight=False)
    marks = {} if console.encoding.startswith("utf") else _ASCII_MARKS
    overview = table("Method", "Idea", "Source", "Keeps\nbrightness")
    parameters = table("Parameter and default", "Values", "Meaning")
    for record in records:
        name, keeps = record["name"], "yes" if record["keeps_brightness"] else "no"
        label = f"{name} {DEFINITIONS[record['definition']][0]}".translate(marks)
        overview.add_row(label, record["idea"], record["source"], keeps)
        for key, entry in record["parameters"].items():
            parameters.add_row(f"{name}:{key}={entry['default']}", _values(entry), entry["about"])
    legend = "\n".join(
        f"{mark or 'Unmarked'}: {meaning}."
        for key, (mark, meaning) in DEFINITIONS.items()
        if key != "own"
    )
    console.print(overview, "", legend.translate(marks), "", parameters, sep="\n")


def _values(entry: dict[str, Any]) -> str:
    return ", ".join(entry.get("choices", ())) or f"{entry['min']:g} to {entry['max']:g}"

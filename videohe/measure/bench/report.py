"""The results as a table with bars, as JSON, and as a chart."""

import json
from dataclasses import asdict
from html import escape

from videohe.measure.bench.results import RATES, Group, Results, Timing

_BAR = 12  # characters
_LINE, _LEFT, _SPAN = 22, 260, 420  # the chart's pixels


def _heading(results: Results) -> str:
    source = "built-in frames" if results.source is None else repr(results.source)
    cores = f"{results.cores} core{'s' * (results.cores != 1)}"
    return f"{source}; {cores}; CPU level {results.cpu_level}"


def _title(group: Group, results: Results) -> str:
    if group.stage == "pipeline":
        return f"Whole pipeline, {group.format}, {results.encoder}"
    return f"{group.title}, {group.format}"


def _shares(group: Group) -> list[float]:
    """Return each frame time as a share of the slowest."""
    return [min(t.fps for t in group.timings) / timing.fps for timing in group.timings]


def as_json(results: Results) -> str:
    record = asdict(results)
    for group, written in zip(results.groups, record["groups"], strict=True):
        for timing, row in zip(group.timings, written["timings"], strict=True):
            row["holds"] = timing.holds
    return json.dumps(record, indent=2)


def as_table(results: Results) -> str:
    lines = [_heading(results)]
    for group in results.groups:
        width = max(len(timing.name) for timing in group.timings)
        middle = ("peak MB", "") if group.stage == "pipeline" else ("median ms", "99% ms")
        lines += [
            "",
            f"{_title(group, results)}; speed against {group.reference}",
            _row(width, "", "fps", *middle, "speed", "holds", "time"),
        ]
        for timing, share in zip(group.timings, _shares(group), strict=True):
            lines.append(_row(width, *_cells(timing), "#" * max(round(share * _BAR), 1)))
        lines += [f"  {t.name}: {_split(t.split_ms)}" for t in group.timings if t.split_ms]
    lines += _real_time(results)
    rates = ", ".join(map(str, RATES))
    lines += ["", f"holds: the highest of {rates} fps that it keeps up with."]
    return "\n".join(lines + results.notes)


def _real_time(results: Results) -> list[str]:
    """Return a table of the highest rate that each mode holds, in each format that has them all."""
    columns = {
        g.format: modes
        for g in results.groups
        if len(modes := [t for t in g.timings if t.mode]) > 1
    }
    if not columns:
        return []
    lines = ["", "Real time: what each mode holds, without decoding and encoding"]
    lines.append(f"  {'':10}" + "".join(f"{label:>18}" for label in columns))
    for row in zip(*columns.values(), strict=True):
        lines.append(f"  {row[0].mode:10}" + "".join(f"{_holds(timing):>18}" for timing in row))
    return lines


def _holds(timing: Timing) -> str:
    return str(max(timing.holds, default="-"))


def _row(width: int, name: str, *cells: str) -> str:
    *figures, bar = cells
    columns = "".join(f"{f:>{w}}" for f, w in zip(figures, (7, 11, 8, 9, 7), strict=True))
    return f"  {name:{width}}{columns}  {bar}"


def _cells(timing: Timing) -> list[str]:
    if timing.median_ms is not None:
        middle = [f"{timing.median_ms:.2f}", f"{timing.p99_ms:.2f}"]
    else:
        middle = [f"{timing.peak_mb:.0f}" if timing.peak_mb else "-", ""]
    return [timing.name, f"{timing.fps:.0f}", *middle, f"{timing.ratio:.2f}x", _holds(timing)]


def _split(milliseconds: dict[str, float]) -> str:
    stages = ", ".join(f"{stage} {ms:.1f}" for stage, ms in milliseconds.items())
    return f"{stages} ms of processor time a frame"


def as_chart(results: Results) -> str:
    """Return an SVG with a bar for each time a frame, so shorter is better."""
    parts = [f'<text x="12" y="{_LINE}">{escape(_heading(results))}. Shorter is better.</text>']
    y = _LINE
    for group in results.groups:
        y += 2 * _LINE
        parts.append(f'<text x="12" y="{y}" font-weight="bold">{_title(group, results)}</text>')
        for timing, share in zip(group.timings, _shares(group), strict=True):
            y += _LINE
            colour = "#d9480f" if timing.name.startswith("videohe") else "#868e96"
            length = max(round(share * _SPAN), 1)
            parts += [
                f'<text x="{_LEFT - 8}" y="{y}" text-anchor="end">{escape(timing.name)}</text>',
                f'<rect x="{_LEFT}" y="{y - 13}" width="{length}" height="16" fill="{colour}"/>',
                f'<text x="{_LEFT + length + 8}" y="{y}">'
                f"{1000 / timing.fps:.2f} ms, {timing.fps:.0f} fps</text>",
            ]
    size = f'width="{_LEFT + _SPAN + 160}" height="{y + _LINE}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">\n'
        f'<rect {size} fill="white"/>\n' + "\n".join(parts) + "\n</svg>\n"
    )

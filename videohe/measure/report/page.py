"""A comparison as one HTML file that needs nothing else."""

from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from videohe import __version__
from videohe.measure.compare import Comparison
from videohe.measure.displays import trial
from videohe.measure.report import charts
from videohe.measure.sample import Clips
from videohe.methods import choose_method


def as_page(comparison: Comparison) -> bytes:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["jpeg"] = lambda data: f"data:image/jpeg;base64,{b64encode(data).decode()}"
    environment.filters["idea"] = lambda spec: choose_method(spec)[0].idea
    sample = comparison.sample
    runs = sample.runs if isinstance(sample, Clips) else []
    page = environment.get_template("page.html").render(
        comparison=comparison,
        name=Path(comparison.source).resolve().name,
        spans=[(run[0].time, run[-1].time) for run in runs],
        charts=charts,
        display_columns=trial.COLUMNS,
        version=__version__,
    )
    return page.encode(errors="replace")  # a file's name need not be UTF-8

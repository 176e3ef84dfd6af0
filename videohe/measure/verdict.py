"""Which command suits a sample, and why. The faults are those that the engine diagnoses."""

import shlex
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from videohe.measure.compare import Result, Verdict
from videohe.settings import CONTROLS, Settings

Measure = Callable[[Settings], Result]

# For each mode that rescues footage: the fault, and the remedy.
_RESCUES = {
    "night": ("dark", "raises the exposure and holds down the noise"),
    "fog": ("hazy", "removes the veil"),
    "underwater": ("blue or green", "brings back the red that water absorbs"),
}
_MOST, _SOME = 0.5, 0.25  # shares of the pictures
_FLICKER = 1.0  # levels of median second difference in the mean luma
_FLAT, _LITTLE = 0.3, 0.12  # gains in the contrast between neighbouring pixels


def recommend(
    source: Path, original: Result, measure: Measure, settings_with: Callable[..., Settings]
) -> Verdict:
    """`settings_with(mode=...)` holds the user's own flags, which the command repeats."""
    mode, reason = _for_faults(original.suggestions) or _for_contrast(original, measure)
    settings = settings_with(mode=mode)
    if (flicker := _roughness(original)) > _FLICKER and not settings.deflicker:
        left = _roughness(measure(Settings(method="none", deflicker=1)))
        if left < flicker / 2:
            settings = replace(settings, deflicker=1)
            reason += (
                f" It also flickers, and --deflicker removes {1 - left / flicker:.0%} of that."
            )
    name = f"./{source}" if str(source).startswith("-") else str(source)
    return Verdict(mode, shlex.join(["videohe", "enhance", name, *_flags(settings)]), reason)


def _for_faults(suggestions: list[str | None]) -> tuple[str, str] | None:
    total, counts = len(suggestions), Counter(filter(None, suggestions))
    if counts.total() < _SOME * total:
        return None
    mode, count = counts.most_common(1)[0]
    fault, remedy = _RESCUES[mode]
    found = " and ".join(f"{_RESCUES[name][0]} in {n}" for name, n in counts.most_common())
    finding = (
        f"It looks {found} of the {total} pictures examined." if total > 1 else f"It looks {fault}."
    )
    if count > _MOST * total:
        return mode, f"{finding} Mode {mode} {remedy}."
    rest = f"If all of it is {fault}, --mode {mode} does more."
    return "restore", f"{finding} Mode restore corrects only the shots that need it. {rest}"


def _for_contrast(original: Result, measure: Measure) -> tuple[str, str]:
    before, after = (each.figures["contrast_per_pixel"] for each in (original, measure(Settings())))
    gain = after / before - 1 if before else 0
    finding = "It looks flat" if gain > _FLAT else "It does not look dark, hazy or under water"
    effect = f"raises its contrast by {gain:.0%}" if gain > _LITTLE else "changes it little"
    return "standard", f"{finding}, and the default mode {effect}. --mode vivid is stronger."


def _roughness(result: Result) -> float:
    """A cut or a flash is rare, and a fade is straight, so neither counts."""
    bends = [abs(bend) for means in result.brightness for bend in np.diff(means, 2)]
    return float(np.median(bends or [0]))


def _flags(settings: Settings) -> Iterator[str]:
    usual = Settings(mode=settings.mode)
    if settings.mode != Settings().mode:
        yield from ("--mode", settings.mode)
    for name in CONTROLS:
        if (value := getattr(settings, name)) != getattr(usual, name):
            yield f"--{name.replace('_', '-')}"
            if value is not True:
                yield value if isinstance(value, str) else f"{value:g}"

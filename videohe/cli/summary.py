"""A finished file, in one line for people."""

from pathlib import Path
from typing import Any

from videohe.encoding import size_in_words
from videohe.jobs.report import Report
from videohe.media.stills.formats import BY_SUFFIX, FORMATS, Format
from videohe.media.stills.pattern import is_numbered
from videohe.settings import CORRECTIONS, Settings

_FAULTS = {"night": "dark", "fog": "hazy", "underwater": "blue or green"}
_DONE = {
    "deinterlace": "deinterlaced",
    "film": "film frames restored",
    "crop": "cropped",
    "sdr": "tone-mapped",
    "no_location": "location removed",
    "lift": "brightened",
    "dehaze": "dehazed",
    "white_balance": "white-balanced",
    "shadows": "shadows lifted",
    "deflicker": "deflickered",
    "noise_reduction": "denoised",
    "deband": "debanded",
    "sharpen": "sharpened",
}


def summary(report: Report, settings: Settings) -> str:
    size, took = f"{report.width}x{report.height}", f"in {report.elapsed:.1f} s"
    if not (still := _still_format(report)):
        frames = f"{report.frames} frame{'s' * (report.frames != 1)}"
        made = f"{frames} of {size} {report.codec} {took} ({report.fps:.0f} fps)"
    elif report.frames == 1:
        made = f"{size} {still.name} {took}"
    else:
        unit = "pages" if still.pages and not is_numbered(Path(report.output)) else "frames"
        made = f"{report.frames} {unit} of {size} {still.name} {took}"
    parts = [f"{report.output}: {made}"]
    if report.output_bytes is not None:
        whole = None if report.excerpt else report.source_bytes
        before = "" if whole is None else f" from {size_in_words(whole)}"
        parts.append(size_in_words(report.output_bytes) + before)
    if report.interlaced:
        parts.append("it stays interlaced, which --deinterlace auto would undo")
    if report.hdr:
        parts.append("it stays HDR, which --sdr would tone-map")
    if report.display:
        parts.append(_display(report.display))
    if done := dict.fromkeys(report.conversions, 1.0) | report.corrections:
        parts.append(_in_words(done))
    if report.noisy and not (settings.noise_reduction or settings.denoise):
        parts.append("it looks noisy, which --noise-reduction 1 would help")
    if report.suggested_mode and not any(getattr(settings, name) for name in CORRECTIONS):
        mode = report.suggested_mode
        parts.append(f"it looks {_FAULTS[mode]}, which --mode {mode} would help")
    return "; ".join(parts)


def _in_words(shares: dict[str, float]) -> str:
    return ", ".join(
        _DONE[name] + ("" if share >= 0.95 else f" ({max(share, 0.01):.0%} of frames)")
        for name, share in shares.items()
    )


def _display(figures: dict[str, Any]) -> str:
    """An OLED has no backlight. A fault is named only if there is enough of it to print."""
    drawn = "power" if figures["backlight"] is None else "backlight"
    black, peak = figures["black_nits"], figures["peak_nits"]
    words = [f"mean {drawn} {figures[drawn]:.0%}", f"{round(black, 3):g} to {peak:.0f} nits"]
    for name in ("clipped", "out_of_gamut"):
        if figures[name] >= 0.0005:
            words.append(f"{figures[name]:.1%} {name.replace('_', ' ')}")
    if figures["blooming"] >= 0.0005:
        words.append(f"{figures['blooming']:.3f} nits of blooming")
    return ", ".join(words)


def _still_format(report: Report) -> Format | None:
    """Motion JPEG has a photo's codec, so the name decides; for stdout, the source's name."""
    named = report.source if str(report.output) == "-" else report.output
    if Path(named).suffix.lower() not in BY_SUFFIX:
        return None
    return next((kind for kind in FORMATS if kind.codec == report.codec), None)

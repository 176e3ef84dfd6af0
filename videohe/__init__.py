"""Real-time video enhancement: low light, noise, haze, underwater colour, flicker and contrast.

It also tone-maps HDR, deinterlaces, and makes copies to share.

The names in `__all__` are the public interface; so is `vapoursynth`, which needs an extra.
Every other submodule but `metrics` is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from videohe.errors import UsageError, VideoHEError

if TYPE_CHECKING:
    from videohe import metrics
    from videohe import vapoursynth as vapoursynth
    from videohe.encoding import Encoding
    from videohe.enhancer import Enhancer, equalize
    from videohe.jobs.batch.many import enhance_many
    from videohe.jobs.batch.records import BatchProgress, Outcome
    from videohe.jobs.file import enhance
    from videohe.jobs.report import Progress, Report
    from videohe.picture.info import FrameInfo
    from videohe.reception import Reception
    from videohe.settings import Settings

__version__ = "0.1.0"
__all__ = [
    "BatchProgress",
    "Encoding",
    "Enhancer",
    "FrameInfo",
    "Outcome",
    "Progress",
    "Reception",
    "Report",
    "Settings",
    "UsageError",
    "VideoHEError",
    "enhance",
    "enhance_many",
    "equalize",
    "metrics",
]

# Loaded on first use, so that `videohe --help` does not wait for PyAV.
_HOMES = {
    "BatchProgress": "videohe.jobs.batch.records",
    "Encoding": "videohe.encoding",
    "Enhancer": "videohe.enhancer",
    "FrameInfo": "videohe.picture.info",
    "Outcome": "videohe.jobs.batch.records",
    "Progress": "videohe.jobs.report",
    "Reception": "videohe.reception",
    "Report": "videohe.jobs.report",
    "Settings": "videohe.settings",
    "enhance": "videohe.jobs.file",
    "enhance_many": "videohe.jobs.batch.many",
    "equalize": "videohe.enhancer",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("metrics", "vapoursynth"):
            return import_module(f"videohe.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'videohe' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

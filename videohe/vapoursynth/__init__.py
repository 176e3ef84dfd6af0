"""The picture engine as a VapourSynth filter.

The engine remembers earlier frames, and VapourSynth asks for frames in any order. So a new pass
of the engine starts at every block of frames and runs for two, and each frame is a crossfade of
the two passes that cover it. It depends on its number alone, and on at most two blocks before it.
"""

try:
    import vapoursynth as vs
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "videohe.vapoursynth needs Python 3.12 or later, and the extra videohe[vapoursynth]",
        name=error.name,
    ) from None

from videohe.choices import check_kind, wrong
from videohe.errors import UsageError
from videohe.settings import Settings
from videohe.vapoursynth.crossfade import Crossfade
from videohe.vapoursynth.passes import Passes

__all__ = ["enhance"]

_BLOCK = 2  # smoothing times
_LEAST_SECONDS = 1
_MOST_FRAMES = 240  # in a block
_VARIABLE_FPS = 30


def enhance(clip: vs.VideoNode, settings: Settings | None = None) -> vs.VideoNode:
    """Return the clip enhanced, with its format, length and frame properties.

    Args:
        clip: YUV, grey or RGB, in integers of 8 to 16 bits.
        settings: How the picture should look.
    """
    check_kind("settings", settings, Settings)
    _check_clip(clip)
    settings = settings or Settings()
    fps = float(clip.fps or _VARIABLE_FPS)
    seconds = max(_BLOCK * settings.smoothing, _LEAST_SECONDS)
    block = min(max(round(seconds * fps), 1), _MOST_FRAMES)
    passes, crossfade = Passes(clip, settings, fps), Crossfade(clip)

    def frame(n: int) -> vs.VideoNode:
        start = n - n % block
        newer = passes.frame(start, n)
        if not start:
            return newer
        return crossfade(passes.frame(start - block, n), newer, (n - start) / block)

    return clip.std.FrameEval(frame)


def _check_clip(clip: vs.VideoNode) -> None:
    if not isinstance(clip, vs.VideoNode):
        raise wrong("clip", "a VapourSynth clip", clip)
    if not (clip.format.id and clip.width):
        raise UsageError("the clip's format or size varies; fix both first, with core.resize")
    if clip.format.sample_type != vs.INTEGER or clip.format.bits_per_sample > 16:
        raise UsageError(f"the clip is {clip.format.name}; convert it to 8 to 16 bits first")

"""One viewer's picture: their own settings, history and codecs. One thread at a time."""

from typing import Any, NamedTuple

import av

from videohe.enhancer import Enhancer
from videohe.media.limits import Limits
from videohe.media.live.jpeg import JpegReader, JpegWriter
from videohe.settings import CONTROLS, Settings

LIVE = Limits(pixels=1920 * 1080, untrusted=True)
_SLIDER_MOVE = 0.3  # the most that counts as one, as a share of the slider's range


class Enhanced(NamedTuple):
    facts: dict[str, Any]
    jpeg: bytes


class Viewer:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings  # may be replaced from another thread
        self._enhancer = Enhancer(settings)
        self._reader, self._writer = JpegReader(LIVE), JpegWriter()

    def enhance_jpeg(self, jpeg: bytes, time: float) -> Enhanced:
        return self.enhance(self._reader.read(jpeg), time)

    def enhance(self, frame: av.VideoFrame, time: float) -> Enhanced:
        before, self._enhancer.settings = self._enhancer.settings, self.settings
        if not _is_slider_move(before, self._enhancer.settings):
            self._enhancer.reset()  # so that a choice acts wholly on the next frame
        result, last = self._enhancer.process(frame, time), self._enhancer.last
        assert last
        facts = {
            "width": frame.width,
            "height": frame.height,
            "histogram": last.histogram.round(5).tolist(),
            "curve": last.curve.round(4).tolist(),
            "points": [round(share, 4) for share in last.points],
        }
        return Enhanced(facts, self._writer.write(result))


def _is_slider_move(before: Settings, after: Settings) -> bool:
    """Such a small change is faded in, or the picture would jump as its averages began anew."""
    for name, control in CONTROLS.items():
        old, new, (low, high) = getattr(before, name), getattr(after, name), control.limits
        is_near = isinstance(old, float) and abs(new - old) <= _SLIDER_MOVE * (high - low)
        if old != new and not is_near:
            return False
    return True

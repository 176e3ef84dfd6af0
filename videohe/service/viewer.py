"""One viewer's picture: their own settings, history and codecs. One thread at a time."""

from typing import Any, NamedTuple

import av

from videohe.enhancer import Enhancer
from videohe.media.limits import Limits
from videohe.media.live.jpeg import JpegReader, JpegWriter
from videohe.settings import CONTROLS, Settings

LIVE = Limits(pixels=1920 * 1080, untrusted=True)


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
        if _choices(before) != _choices(self._enhancer.settings):
            self._enhancer.reset()  # a slider fades, but a click shows its effect at once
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


def _choices(settings: Settings) -> list[object]:
    """Return the settings that are not numbers."""
    values = (getattr(settings, name) for name in CONTROLS)
    return [value for value in values if not isinstance(value, float)]

"""One viewer's picture: their own settings, history and codecs. One thread at a time."""

from typing import Any, NamedTuple

import av

from videohe.frames import enhance_frame
from videohe.media.limits import Limits
from videohe.media.live.jpeg import JpegReader, JpegWriter
from videohe.picture.engine import Engine
from videohe.settings import Settings

LIVE = Limits(pixels=1920 * 1080, untrusted=True)


class Enhanced(NamedTuple):
    facts: dict[str, Any]
    jpeg: bytes


class Viewer:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings  # may be replaced from another thread
        self._engine = Engine(settings)
        self._reader, self._writer = JpegReader(LIVE), JpegWriter()

    def enhance_jpeg(self, jpeg: bytes, time: float) -> Enhanced:
        return self.enhance(self._reader.read(jpeg), time)

    def enhance(self, frame: av.VideoFrame, time: float) -> Enhanced:
        if self._engine.settings != self.settings:
            self._engine = Engine(self.settings)
        result, analysis = enhance_frame(self._engine, frame, time)
        facts = {
            "width": frame.width,
            "height": frame.height,
            "histogram": analysis.histogram.round(5).tolist(),
            "curve": analysis.curve.round(4).tolist(),
            "points": [round(float(share), 4) for share in analysis.point_shares],
        }
        return Enhanced(facts, self._writer.write(result))

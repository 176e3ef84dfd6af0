"""What the page shows of one picture, kept small enough to hold for every method."""

import io
from dataclasses import dataclass

import av
import numpy as np
from PIL import Image

from videohe.enhancer import Enhancer
from videohe.media.info import VideoInfo
from videohe.picture.result import FrameResult
from videohe.planes import Coding, Floats, Pixels, Planes
from videohe.settings import Settings

_PREVIEW = (720, 540)
_QUALITY = 82


@dataclass(frozen=True)
class View:
    """All on 256 codes. The curve is measured, so methods that have none of their own show one.

    Attributes:
        histograms: The share of pixels at each code, before and after.
        curve: Rows of (input, lowest output, mean output, highest output) for the codes in use.
    """

    jpeg: bytes
    size: tuple[int, int]
    histograms: tuple[Floats, Floats]
    curve: Floats
    points: tuple[float, ...]

    @classmethod
    def of(cls, picture: Pixels, analysis: FrameResult, sar: float = 1) -> "View":
        before, after = luma_codes(analysis.before), luma_codes(analysis.after)
        pairs = (before.astype(np.uint16) * 256 + after).ravel()
        joint = np.bincount(pairs, minlength=256 * 256).reshape(256, 256) / pairs.size
        histograms = (joint.sum(axis=1), joint.sum(axis=0))
        return cls(*_preview(picture, sar), histograms, _curve(joint), analysis.points)

    @classmethod
    def of_frame(cls, frame: av.VideoFrame, analysis: FrameResult, info: VideoInfo) -> "View":
        """Show it as a player would: in SDR, turned, mirrored and with its pixels' shape."""
        if analysis.after.coding.hdr:
            frame = Enhancer(Settings(method="none", sdr=True)).process(frame)
        rgb = frame.to_ndarray(format="rgb24")
        a, b, _, c, d, *_ = info.display_matrix or (1, 0, 0, 0, 1)
        shape = float(info.sar or 1)
        if abs(b) > abs(a):
            rgb, a, d, shape = rgb.swapaxes(0, 1), c, b, 1 / shape
        return cls.of(rgb[:: -1 if d < 0 else 1, :: -1 if a < 0 else 1], analysis, shape)


def luma_codes(planes: Planes) -> Pixels:
    """Return the luma as 8-bit codes, in the range that it has."""
    coding = planes.coding
    if coding.depth == 8:
        return planes.luma
    scale = np.float32(Coding(limited=coding.limited).white / coding.white)
    codes: Pixels = np.minimum(planes.luma * scale + 0.5, 255).astype(np.uint8)
    return codes


def _curve(joint: Floats) -> Floats:
    (used,) = np.nonzero(joint.any(axis=1))
    rows = joint[used]
    lowest, highest = (rows > 0).argmax(axis=1), 255 - (rows[:, ::-1] > 0).argmax(axis=1)
    return np.column_stack([used, lowest, rows @ np.arange(256) / rows.sum(axis=1), highest])


def _preview(picture: Pixels, sar: float) -> tuple[bytes, tuple[int, int]]:
    width, height = picture.shape[1] * sar, picture.shape[0]
    scale = min(_PREVIEW[0] / width, _PREVIEW[1] / height, 1)
    size = (max(round(width * scale), 1), max(round(height * scale), 1))
    file = io.BytesIO()
    Image.fromarray(picture).resize(size).save(file, "JPEG", quality=_QUALITY, optimize=True)
    return file.getvalue(), size

"""Frames made from light, and light read from frames, by colour-science and not by videohe."""

import warnings
from fractions import Fraction

import av
import numpy as np

from videohe.media.frames import planes_of
from videohe.planes import HLG, PQ

with warnings.catch_warnings(action="ignore"):  # that its plots would need Matplotlib
    import colour

BT709, BT2020 = (colour.RGB_COLOURSPACES[f"ITU-R BT.{number}"] for number in (709, 2020))
_TO_SIGNAL = {PQ: colour.models.eotf_inverse_BT2100_PQ, HLG: colour.models.eotf_inverse_BT2100_HLG}
_TO_NITS = {PQ: colour.models.eotf_BT2100_PQ, HLG: colour.models.eotf_BT2100_HLG}
_TEN_BITS = {"legal": True, "bits": 10, "int": True}


def nits_of_sdr(signal):
    """Return light in BT.2020, with white at 203 nits."""
    return colour.RGB_to_RGB(203 * signal**2.4, BT709, BT2020, None)


def hdr_frame(nits, transfer, index=0):
    coding = {f"out_{key}": value for key, value in _TEN_BITS.items()}
    weights = colour.WEIGHTS_YCBCR["ITU-R BT.2020"]
    with np.errstate(invalid="ignore"):  # HLG's logarithm is worked out where it is not used too
        codes = colour.RGB_to_YCbCr(_TO_SIGNAL[transfer](np.maximum(nits, 1e-9)), weights, **coding)
    frame = av.VideoFrame(nits.shape[1], nits.shape[0], "yuv444p10le")
    frame.pts, frame.time_base = index, Fraction(1, 30)
    frame.color_trc, frame.color_primaries, frame.colorspace, frame.color_range = transfer, 9, 9, 1
    planes = planes_of(frame)
    for channel, plane in enumerate((planes.luma, *planes.chroma)):
        plane[...] = codes[..., channel]
    return frame


def signal_of(frame):
    """Return R'G'B' of a 10-bit 4:4:4 frame, by the matrix that it is tagged with."""
    planes = planes_of(frame)
    weights = colour.WEIGHTS_YCBCR[{1: "ITU-R BT.709", 9: "ITU-R BT.2020"}[frame.colorspace]]
    coding = {f"in_{key}": value for key, value in _TEN_BITS.items()}
    codes = np.dstack([planes.luma, *planes.chroma])
    return colour.YCbCr_to_RGB(codes, weights, **coding).clip(0, 1)


def nits_of(frame):
    return _TO_NITS[frame.color_trc](np.maximum(signal_of(frame), 1e-9))


def difference(first, second):
    """Return CIEDE2000 between two BT.709 signals."""
    labs = (colour.XYZ_to_Lab(colour.RGB_to_XYZ(each**2.4, BT709)) for each in (first, second))
    return colour.delta_E(*labs)

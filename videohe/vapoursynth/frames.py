"""VapourSynth frames as the engine's planes, and back."""

import numpy as np
import vapoursynth as vs

from videohe._ext.pixels import merge_rgb, split_rgb
from videohe.matrices import assumed_matrix
from videohe.planes import BT709, HDR_TRANSFERS, UNSPECIFIED, Coding, Pixels, Planes

# How the names of the properties begin that describe HDR.
_OF_HDR = ("MasteringDisplay", "ContentLightLevel", "DolbyVision", "HDR10Plus")


class SourceFrame:
    """Attributes:
    planes: The frame's own for YUV and grey. RGB, and chroma coarser than half, are converted.
    """

    def __init__(self, frame: vs.VideoFrame) -> None:
        self._frame, kind = frame, frame.format
        coding, is_interlaced = _coding(frame), bool(_tag(frame, "_FieldBased", 0))
        self._repeats = (1 << max(kind.subsampling_h - 1, 0), 1 << max(kind.subsampling_w - 1, 0))
        self._rgb: Pixels | None = None
        first, *others = _views(frame)
        if kind.color_family == vs.RGB:
            self._rgb = np.stack([first, *others], axis=-1)
            first, *others = np.empty((3, *first.shape), first.dtype)
        elif self._repeats != (1, 1):
            others = [
                each.repeat(self._repeats[0], 0).repeat(self._repeats[1], 1) for each in others
            ]
        self.planes = Planes(first, tuple(others), coding, is_interlaced)
        if self._rgb is not None:
            split_rgb(self._rgb, _unscaled(self.planes), False)

    def showing(self, after: Planes) -> vs.VideoFrame:
        """Return a frame with this one's format and properties, and that picture."""
        planes = [after.luma, *after.chroma]
        is_tone_mapped = self.planes.coding.hdr and not after.coding.hdr
        if self._rgb is not None:
            rgb, before = np.empty_like(self._rgb), self.planes
            if is_tone_mapped:  # the change is a difference of planes, so both need one matrix
                before = before.blank(after.coding)
                split_rgb(self._rgb, _unscaled(before), False)
            merge_rgb(self._rgb, rgb, _unscaled(before), _unscaled(after), False)
            planes = list(rgb.transpose(2, 0, 1))
        elif self._repeats != (1, 1):
            planes[1:] = (_averaged(each, *self._repeats) for each in after.chroma)
        frame = self._frame.copy()
        for target, plane in zip(_views(frame), planes, strict=True):
            target[...] = plane
        if is_tone_mapped:
            _tag_as_sdr(frame)
        return frame


def _tag_as_sdr(frame: vs.VideoFrame) -> None:
    frame.props["_Transfer"] = frame.props["_Primaries"] = BT709
    if frame.format.color_family == vs.YUV:
        frame.props["_Matrix"] = BT709
    for name in [name for name in frame.props if name.startswith(_OF_HDR)]:
        del frame.props[name]


def _views(frame: vs.VideoFrame) -> list[Pixels]:
    return [np.asarray(frame[index]) for index in range(frame.format.num_planes)]


def _coding(frame: vs.VideoFrame) -> Coding:
    """Untagged, only RGB is full range, as for `core.resize`."""
    is_rgb = frame.format.color_family == vs.RGB
    # Older releases have only _ColorRange, whose values are the other way round.
    if "_Range" in frame.props:
        limited = not _tag(frame, "_Range", 0)
    else:
        limited = bool(_tag(frame, "_ColorRange", not is_rgb))
    names = ("_Transfer", "_Matrix", "_Primaries")
    transfer, matrix, primaries = (_tag(frame, name, UNSPECIFIED) for name in names)
    if matrix == UNSPECIFIED and not is_rgb:
        matrix = assumed_matrix(frame.width, frame.height, transfer in HDR_TRANSFERS)
    return Coding.tagged(frame.format.bits_per_sample, limited, transfer, matrix, primaries)


def _tag(frame: vs.VideoFrame, name: str, default: int) -> int:
    value = frame.props.get(name)
    return int(value) if isinstance(value, int) else default


def _unscaled(planes: Planes) -> Planes:
    """The RGB kernels convert codes as they are, so limited-range RGB makes limited-range luma."""
    return Planes(planes.luma, planes.chroma, planes.coding._replace(limited=False))


def _averaged(plane: Pixels, down: int, across: int) -> Pixels:
    parts = [plane[y::down, x::across] for y, x in np.ndindex(down, across)]
    mean: Pixels = np.rint(np.mean(parts, axis=0, dtype=np.float32))
    return mean

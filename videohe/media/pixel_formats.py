"""What a pixel format holds, and which of an encoder's formats loses least."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import av

from videohe.media.frames import is_planar

# Chroma samples to four pixels, across and down.
_SAMPLES = {
    "400": (0, 0),
    "410": (1, 1),
    "411": (1, 4),
    "420": (2, 2),
    "422": (2, 4),
    "440": (4, 2),
    "444": (4, 4),
}
_ENHANCED_AS = {"410": "420", "411": "422", "420": "420", "422": "422"}  # or else as 4:4:4


class PixelLayout(NamedTuple):
    """What a pixel format holds, however it is packed."""

    chroma: str
    depth: int
    alpha: bool = False
    rgb: bool = False

    @property
    def planar(self) -> str:
        """The name of a planar YCbCr or grey format that holds as much."""
        depths = (8, 10, 16) if self.alpha else (8, 10, 12, 16)
        depth = next((d for d in depths if d >= self.depth), 16)
        bits = f"{depth}le" if depth > 8 else ""
        if self.chroma == "400" and not self.alpha:
            return f"gray{bits}"
        chroma = _ENHANCED_AS.get(self.chroma, "444")
        return f"yuv{'a' * self.alpha}{chroma}p{bits}"

    @property
    def is_quartered(self) -> bool:
        """Say whether four pixels in a row share their chroma, as in NTSC DV."""
        return self.chroma in ("410", "411")

    @property
    def block(self) -> tuple[int, int]:
        """The pixels, across and down, that share a chroma sample."""
        across, down = _SAMPLES[self.chroma]
        return 4 // (across or 4), 4 // (down or 4)

    def has_chroma_of(self, other: "PixelLayout") -> bool:
        mine, theirs = _SAMPLES[self.chroma], _SAMPLES[other.chroma]
        return mine[0] >= theirs[0] and mine[1] >= theirs[1]


@cache
def layout_of(name: str) -> PixelLayout:
    pixels = av.VideoFormat(name)
    if pixels.has_palette:
        return PixelLayout("444", 8, alpha=True, rgb=True)
    parts = pixels.components
    depth = max(8, *(part.bits for part in parts))
    rgb = pixels.is_rgb or name.startswith("xyz")
    samples = (pixels.chroma_width(4), pixels.chroma_height(4)) if len(parts) > 2 else (0, 0)
    chroma = next((key for key, value in _SAMPLES.items() if value == samples), "420")
    return PixelLayout(chroma, depth, len(parts) in (2, 4), rgb)


def nearest_format(wanted: PixelLayout, current: str, offered: Sequence[str]) -> str:
    """Return the format that loses least, and of those the one that takes least converting."""

    def cost(name: str) -> tuple[int, ...]:
        layout = layout_of(name)
        return (
            wanted.alpha and not layout.alpha,
            max(wanted.depth - layout.depth, 0),
            not layout.has_chroma_of(wanted),
            layout.chroma == "400" and wanted.chroma != "400",
            layout.rgb,
            abs(sum(_SAMPLES[layout.chroma]) - sum(_SAMPLES[wanted.chroma])),
            not is_planar(av.VideoFormat(name)),
            layout.alpha != wanted.alpha,
            layout.depth,
            name != current,
            name.startswith("yuvj"),
        )

    return min((name for name in offered if av.VideoFormat(name).components), key=cost)

"""HDR10's static metadata: read from a frame's side data, and spelt for each encoder."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass

_BRIGHTEST = 0xFFFFFFFF // 10_000  # cd/m² that the mastering display's message holds


@dataclass(frozen=True)
class HdrData:
    """The mastering display and the content's light level.

    Attributes:
        display: x and y of green, blue, red and white, then the most and least cd/m².
        light: MaxCLL and MaxFALL.
    """

    display: tuple[float, ...] | None
    light: tuple[int, ...] | None

    @classmethod
    def of(cls, side_data: Mapping[str, bytes]) -> "HdrData | None":
        """Values that no stream can state are passed over, or an encoder would refuse the video."""
        display = light = None
        if data := side_data.get("MASTERING_DISPLAY_METADATA"):
            ratios = struct.iter_unpack("2i", data[:80])
            rx, ry, gx, gy, bx, by, wx, wy, least, most = (n / (d or 1) for n, d in ratios)
            corners = (gx, gy, bx, by, rx, ry, wx, wy)
            if _is_display(corners, least, most):
                display = (*corners, most, least)
        if data := side_data.get("CONTENT_LIGHT_LEVEL"):
            levels = struct.unpack_from("2I", data)
            light = levels if max(levels) <= 0xFFFF else None
        return cls(display, light) if display or light else None

    def parameters(self, encoder: str) -> list[str]:
        """Return `key=value` items for an encoder's own parameter string, if it has any."""
        if encoder not in _KEYS:
            return []
        display_key, light_key = _KEYS[encoder]
        items = []
        if self.display:
            units = [50_000] * 8 + [10_000] * 2  # of H.264's and HEVC's message
            numbers = [
                f"{value:.5f}" if encoder == "libsvtav1" else round(value * unit)
                for value, unit in zip(self.display, units, strict=True)
            ]
            items.append(
                "{}=G({},{})B({},{})R({},{})WP({},{})L({},{})".format(display_key, *numbers)
            )
        if self.light:
            items.append("{}={},{}".format(light_key, *self.light))
        return items


def _is_display(corners: tuple[float, ...], least: float, most: float) -> bool:
    is_lit = 0 <= least < most <= _BRIGHTEST or least == most == 0  # which is unstated
    return is_lit and all(0 <= each <= 1 for each in corners)


_KEYS = {
    "libx264": ("mastering-display", "cll"),
    "libx265": ("master-display", "max-cll"),
    "libsvtav1": ("mastering-display", "content-light"),
}

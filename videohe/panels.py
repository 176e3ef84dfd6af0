"""The displays that can be emulated, and their parameters."""

from videohe.choices import Parameter

_CONTRAST = Parameter(1000.0, "the panel's native contrast ratio", (10, 1_000_000))
PANELS: dict[str, dict[str, Parameter]] = {
    "none": {},
    "lcd": {"contrast": _CONTRAST},
    "dimming": {"contrast": _CONTRAST},
    "zones": {
        "contrast": _CONTRAST,
        "columns": Parameter(16, "dimming zones across", (1, 64)),
        "rows": Parameter(9, "dimming zones down", (1, 64)),
    },
    "oled": {"full": Parameter(0.6, "light of a white screen, as a share of the peak", (0.1, 1))},
}

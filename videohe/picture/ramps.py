"""Amounts glide between off and on, since a switch would show as a jump in the picture."""


def ramp(value: float, off: float, on: float) -> float:
    """Return 0 up to `off`, 1 from `on`, and a straight line between. Either may be the larger."""
    share = float(value - off) / (on - off)
    return 0.0 if share < 0 else 1.0 if share > 1 else share

"""Amounts glide between off and on, since a switch would show as a jump in the picture."""


def ramp(value: float, off: float, on: float) -> float:
    """Return 0 up to `off`, 1 from `on`, and a straight line between. Either may be the larger."""
    return min(max(float(value - off) / (on - off), 0.0), 1.0)

"""Colour correction: exposure, haze, white balance and shadows, applied in one pass."""

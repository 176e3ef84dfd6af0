"""Noise reduction, motion-compensated in time and spatial too."""

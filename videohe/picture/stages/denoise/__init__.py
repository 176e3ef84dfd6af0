"""Noise reduction, motion-compensated in time and spatial too."""

from videohe.picture.stages.denoise.stage import Denoise as Denoise

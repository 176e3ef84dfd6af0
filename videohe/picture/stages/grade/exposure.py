"""`lift`: exposure and a black point for dark footage."""

import numpy as np

from videohe.picture.ramps import ramp
from videohe.picture.stages.grade.correction import Correction
from videohe.picture.stages.grade.model import Grade, gain_for, luma_of, rational_gain
from videohe.planes import Singles

_DAY, _NIGHT = 0.49, 0.33  # the mean to aim for, and the least where highlights would burn
_HIGHLIGHT = 0.86  # how far up the brightest few percent may go
_LAMP = 0.8  # luma from which a cell is a light, and no part of the scene's exposure
_GAINS = np.geomspace(1, 24, 24, dtype=np.float32)
_BLACK_SHARE = 0.015  # of the cells, which are taken to show the sensor's black
_TAKEN = 0.45  # of the black level
_MAX_BLACK, _MAX_TINT = 0.04, 0.015
_SIGNAL = (0.012, 0.03)  # a picture whose highlights lie below these is a capped lens or a title


class Exposure(Correction):
    setting, mode, suits_hdr = "lift", "night", True

    def correct(self, grade: Grade, picture: Singles) -> float:
        cells = grade.applied(picture).reshape(3, -1)
        luma = luma_of(cells)
        ordered = np.sort(luma)
        scene = ordered[: max(int(np.searchsorted(ordered, _LAMP)), len(ordered) * 2 // 3)]
        mean, bright = float(scene.mean()), float(scene[len(scene) * 97 // 100])
        has_signal = ramp(ordered[len(ordered) * 95 // 100], *_SIGNAL)
        confidence = has_signal * ramp(mean, 0.32, 0.18) * ramp(bright, 0.7, 0.42)
        if amount := self.amount_for(confidence, has_signal * ramp(mean, 0.44, 0.3)):
            # Each channel's own floor: the colour of the darkest cells may be that of a thing.
            colour = np.sort(cells[:, ::2])[:, int(len(luma) / 2 * _BLACK_SHARE)]
            level = float(luma_of(colour))
            black = min(_TAKEN * level, _MAX_BLACK, mean / 3)
            gain = _gain(np.maximum(scene[::32] - black, 0), bright - black) ** amount
            tint = np.clip(colour - level, -min(_MAX_TINT, black), _MAX_TINT)
            grade.matrix[:, 3] -= (black + tint) * ramp(gain, 1, 3) / grade.gain
            grade.gain *= gain
            grade.levelling = max(grade.levelling, ramp(gain, 1, 2))
            grade.hue_preservation = 0.6 * ramp(gain, 1, 1.5)
            grade.saturation = 1 - 0.1 * ramp(gain, 2, 8)
            grade.shadow_desaturation = 0.7 * ramp(gain, 3, 10)
        return confidence


def _gain(scene: Singles, bright: float) -> float:
    means = rational_gain(scene, _GAINS[:, None]).mean(axis=1)
    least, most = np.interp((_NIGHT, _DAY), means, _GAINS)
    return float(min(max(gain_for(bright, _HIGHLIGHT), least), most))

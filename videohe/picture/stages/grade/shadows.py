"""`shadows`: lifts a backlit or dim subject, without brightening a bright background."""

import numpy as np

from videohe._ext.curves import blurred
from videohe.picture.ramps import ramp
from videohe.picture.stages.grade.correction import Correction, quantiles
from videohe.picture.stages.grade.model import Grade, gain_for, luma_of
from videohe.planes import Singles

_SUBJECT = np.s_[18:54, 32:64]  # of the thumbnail: where people put their faces
_BACKLIT = (0.45, 0.6)  # by how much the backdrop is brighter than the subject
_DIM = (0.3, 0.18)  # the subject's luma
_NOT_BLACK = (0.012, 0.04)  # the backdrop's luma; a black picture has nothing to lift
_WELL_LIT = 0.5
_MAX_GAIN = 3.5
_BRIGHT = 0.85  # luma from which nothing is lifted
_BLUR = 0.08  # of the picture
_TEXTURE = 0.08**2  # variance below which a region is lifted as one, so that it keeps its contrast


class Shadows(Correction):
    setting = "shadows"

    def correct(self, grade: Grade, picture: Singles) -> float:
        luma = luma_of(grade.applied(picture))
        (subject,), (backdrop,) = quantiles(luma[_SUBJECT], 0.4), quantiles(luma, 0.75)
        confidence = ramp(backdrop - subject, *_BACKLIT) * ramp(subject, *_DIM)
        if amount := self.amount_for(confidence, ramp(backdrop, *_NOT_BLACK)):
            gain = min(max(gain_for(subject, _WELL_LIT), 1), _MAX_GAIN) ** amount
            # The gain is full up to a little above the subject, and then falls off.
            start = min(1.3 * subject, _WELL_LIT)
            gains = 1 + (gain - 1) * np.clip((_BRIGHT - luma) / (_BRIGHT - start), 0, 1)
            grade.shadow_slope, grade.shadow_base = _guided(gains, luma_of(picture))
            grade.hue_preservation = max(grade.hue_preservation, 0.6 * ramp(gain, 1, 1.5))
            self.record(grade, amount, gain)
        return confidence


def _guided(gains: Singles, luma: Singles) -> tuple[Singles, Singles]:
    """Fit the gains to a line in luma around each cell, as He's guided filter does.

    The gain then changes where the picture does, and no edge gets a halo.
    """
    x, y, xx, xy = (blurred(each, _BLUR) for each in (luma, gains, luma * luma, luma * gains))
    slope = (xy - x * y) / (xx - x * x + _TEXTURE)
    return blurred(slope, _BLUR / 2), blurred(y - slope * x, _BLUR / 2)

"""`white_balance`: the cast of water, and the mild cast of a room's light."""

import numpy as np

from videohe.picture.ramps import ramp
from videohe.picture.stages.grade.correction import (
    CLIPPED,
    Correction,
    has_detail,
    quantiles,
    unclipped,
)
from videohe.picture.stages.grade.model import Grade, gain_for, luma_of
from videohe.planes import Singles

_TAIL = 0.001  # of each channel's cells, which may lie beyond its black and white points
# Cells are means, and pixels reach further. So those points keep this share of the range free.
_TOE, _HEADROOM = 0.07, 0.06
_MAX_STRETCH = 4.0
_MAX_OWN_GAIN = 2.0  # for a channel that is nearly empty, and so all noise
_MIDDLE = 0.46  # each channel's mean moves half way to this
_RED_THING = -0.2  # with this much more red than green, a cell says nothing of the water

_MAX_CAST = 0.16  # of a channel; a stronger one is a sunset, a stage or a filter, and is meant
_NEAR_GREY = 0.3  # saturation up to which a surface may be a white one in coloured light


class WaterCast(Correction):
    """Water absorbs red. Green lends it detail, and each channel gets its own levels."""

    setting, mode = "white_balance", "underwater"

    def correct(self, grade: Grade, picture: Singles) -> float:
        cells = unclipped(picture)
        red, green, blue = np.median(cells[:, ::4], axis=1).tolist()
        lack = 1 - red / max(green, 0.02)  # of red, as a share of green
        tinted = float(np.mean(cells[0] < 0.95 * cells[1]))  # the share of the cells that lack it
        confidence = _is_water(cells, (red, green, blue), tinted)
        likely = ramp(1 - red / max(green, blue, 0.02), -0.05, 0.1) * ramp(self.amount, 0.5, 1)
        low, high = quantiles(cells[1], 0.1, 0.9)
        likely *= ramp(green, 0.02, 0.08) * max(has_detail(high - low), ramp(lack, 0.1, 0.3))
        if amount := self.amount_for(confidence, likely):
            # Where nearly everything lacks red, a cell that has it shows a passing fish or a torch.
            # Such cells are left out, or the whole picture would change as they came and went.
            usual = cells[0] < cells[1] * (1.1 + 1.5 * ramp(tinted, 0.85, 0.6))
            matrix, gain = _balance(cells.compress(usual, axis=1) if usual.any() else cells)
            grade.matrix += amount * (matrix - grade.matrix)
            grade.gain *= gain**amount
            grade.levelling = amount
            grade.red_limit = (1 - min(2 * amount, 1)) ** 2
            self.record(grade, amount, float(grade.matrix[0, :3].sum() * grade.gain[0]))
        return confidence


def _is_water(cells: Singles, middle: tuple[float, float, float], tinted: float) -> float:
    """A lawn and a sky lack red too, but they leave other things their own colours."""
    red, green, blue = middle
    lack = 1 - red / max(green, 0.02)
    if not (lacks_red := ramp(lack, 0.15, 0.3)):
        return 0.0
    lacks = 1 - (cells[0] + 0.02) / (cells[1] + 0.02)
    (least,) = quantiles(np.where(lacks > _RED_THING, lacks, lack), 0.02)
    is_cyan = ramp(blue - red, 0, 0.06) * ramp(lack, 0.3, 0.5) * ramp(tinted, 0.7, 0.88)
    is_sky = ramp(blue - green, 0.06, 0.14) * ramp(lack, 0.65, 0.45)
    (floor,) = quantiles(np.maximum(cells[1], cells[2]), 0.01)  # water scatters light into shadows
    return (
        lacks_red * max(ramp(least, 0.03, 0.15), is_cyan) * (1 - is_sky) * ramp(floor, 0.03, 0.07)
    )


def _balance(cells: Singles) -> tuple[Singles, Singles]:
    """Return the matrix that sets each channel's levels, and the gains that even their means."""
    means = cells.mean(axis=1)
    matrix = np.eye(3, 4, dtype=np.float32)
    gain = np.ones(3, np.float32)
    for channel, mean in enumerate(means.tolist()):
        # A weak channel borrows this share of green, as in Ancuti's red compensation.
        lent = max(float(means[1]) - mean, 0) * (1 - mean)
        values = cells[channel] + lent * cells[1]
        low, high = quantiles(values, _TAIL, 1 - _TAIL)
        low, high = (
            max(low - _TOE * (high - low), 0),
            min(high + _HEADROOM * (high - low), 1 + lent),
        )
        stretch = 1 / max(high - low, 1 / _MAX_STRETCH)
        low = max(min(low, (low + high - 1 / stretch) / 2), 0)
        # A nearly empty channel is all noise, so its own gain is limited; green does the rest.
        own = min(1, (_MAX_OWN_GAIN + ramp(mean, 0.02, 0.1) * _MAX_STRETCH) / stretch)
        matrix[channel, channel] = own
        matrix[channel, 1] += lent + (1 - own) * mean / max(float(means[1]), 0.02)
        matrix[channel, 3] = -low
        matrix[channel] *= stretch
        level = min(max((float(values.mean()) - low) * stretch, 0.05), 0.95)
        gain[channel] = min(gain_for(level, (level + _MIDDLE) / 2), 3)
    return matrix, gain


class Illuminant(Correction):
    """Makes the brighter of the nearly grey surfaces grey. White stays white, and black black."""

    setting = "white_balance"

    def correct(self, grade: Grade, picture: Singles) -> float:
        if not self.amount_for(0):
            return 0.0
        cells = grade.applied(picture).reshape(3, -1)
        top, luma = cells.max(axis=0), luma_of(cells)
        saturation = 1 - cells.min(axis=0) / np.maximum(top, 0.02)
        weights = np.clip(1 - saturation / _NEAR_GREY, 0, 0.5) * luma * luma * (top < CLIPPED)
        evidence = ramp(np.mean(weights > 0.01), 0.05, 0.2)
        if amount := min(2 * self.amount_for(0, evidence), 1):
            grey = np.average(cells, axis=1, weights=weights).astype(np.float32)
            level = float(luma_of(grey))
            amount *= ramp(np.abs(grey / level - 1).max(), 1.5 * _MAX_CAST, _MAX_CAST)
            # About half of the cast stays, since the eye too adapts only in part.
            gains = np.array([gain_for(each, level) for each in grey]) ** (0.6 * amount)
            grade.gain *= gains
            self.record(grade, amount, gains.max() / gains.min())
        return 0.0  # a mild cast cannot be told from intent

"""Measures the noise of a plane: its spectrum, and how it varies with brightness.

The flattest blocks of a picture show little but noise. In a picture that is textured all over,
even they do not, so the result is capped by how much the blocks change from frame to frame.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from videohe._ext.cleanup import power_spectra, take_blocks
from videohe._ext.pixels import WORKING_BITS
from videohe.picture.analysis.blocks import FREQUENCY, holds_block, places_in
from videohe.picture.ramps import ramp
from videohe.planes import Coding, Pixels, Singles

CODE = 1 << (WORKING_BITS - 8)  # one 8-bit code, at the working depth
LEVELS = 256  # steps of brightness in `Noise.by_level`

_BLOCKS = 768
_EVERY = 6  # frames from one measurement to the next, once a shot has settled
_SETTLING = 3  # measurements at the start of a shot, which follow each other at once
# A frame with a smaller share of changed blocks repeats the one before, as where the frame rate was
# raised. After more repeats in a row than _MAX_REPEATS, the picture really stands still.
_REPEATED, _MAX_REPEATS = 0.05, 3
_ALPHA = 0.3  # of a measurement, in the moving average
_GROUPS = 4  # of blocks by their brightness
_CLIPPED = 2 * CODE  # a block this near the first or last code has lost part of its noise
_TINY = 1e-3  # keeps variances above zero

# The shares of the blocks that are measured: the flattest of a picture by itself, the flattest of a
# video's frame, and those that have changed least since the frame before.
_FLATTEST_OF_STILL, _FLATTEST, _CALMEST = 0.12, 0.3, 0.6
# Noise is "frozen" where a codec repeats it from frame to frame, and "fresh" where it changes. The
# variance of all noise is taken to be at most this many times that of the fresh part.
_MAX_FROZEN = 1.5
_SLACK = 0.9  # motion adds to the change between frames, so the cap is set a little under it
# Averaging in time cannot remove this share of frozen noise. The rest changes with key frames and
# with motion.
LASTING_OF_FROZEN = 0.65
# A ramp on the noise's power at high frequencies over that at middle ones. Compression lowers it.
_CODED = (0.6, 0.25)
# In compressed video the flattest blocks understate the noise, so its variance is raised by up to
# this fraction.
_UNSEEN_LUMA, _UNSEEN_CHROMA = 0.6, 1.0

# Two halves of the coefficients but for the mean, each with some of nearly every frequency.
_ODD_ROWS = np.arange(64) // 8 % 2 == 1
_HALVES = _ODD_ROWS, ~_ODD_ROWS & (FREQUENCY > 0)
_FINE = (FREQUENCY >= 4) & (FREQUENCY <= 9)
_MIDDLE = (FREQUENCY >= 3) & (FREQUENCY <= 5)
_ALIKE = np.equal.outer(FREQUENCY, FREQUENCY) / np.bincount(FREQUENCY)[FREQUENCY]


class Noise(NamedTuple):
    """Variances are in codes of the working depth, squared."""

    spectrum: Singles  # the variance of each of an 8x8 block's 64 coefficients
    by_level: Singles  # a factor on that, for each step of brightness
    lasting: float  # the share that stays from frame to frame, as when a codec has frozen it

    @property
    def deviation(self) -> float:
        """In 8-bit codes."""
        return float(np.sqrt(self.spectrum.mean())) / CODE

    def toward(self, other: "Noise", weight: float) -> "Noise":
        """Both sides are weighted, since a difference could round a tiny variance to zero."""
        kept, taken = np.float32(1 - weight), np.float32(weight)
        return Noise(
            kept * self.spectrum + taken * other.spectrum,
            kept * self.by_level + taken * other.by_level,
            (1 - weight) * self.lasting + weight * other.lasting,
        )


NO_NOISE = Noise(np.full(64, _TINY, np.float32), np.ones(LEVELS, np.float32), 0.0)


class NoiseMeter:
    """Follows the noise of one plane through one shot."""

    def __init__(self, is_luma: bool) -> None:
        self.noise = NO_NOISE
        self._is_luma = is_luma
        self._frames = self._measurements = self._repeats = 0
        self._earlier: tuple[NDArray[np.intc], NDArray[np.int16]] | None = None

    def update(self, plane: Pixels, coding: Coding) -> Noise:
        """Take in the next frame. Only some are measured, each against the frame before it."""
        if not holds_block(plane):
            return self.noise
        frame, self._frames = self._frames, self._frames + 1
        if frame == 0:
            self.noise = measure_noise(plane, coding, self._is_luma)
        elif self._earlier:
            places, before = self._earlier
            blocks = take_blocks(plane, coding.depth, places, like=before)
            change = blocks - before
            if change.any(axis=1).mean() < _REPEATED and self._repeats < _MAX_REPEATS:
                # A repeat tells nothing of the noise, so the next frame is compared instead.
                self._repeats += 1
                if not self._measurements:  # until then, a picture that stands still is left alone
                    self.noise = NO_NOISE
                return self.noise
            self._measurements, self._repeats = self._measurements + 1, 0
            found = _noise_of(power_spectra(blocks), power_spectra(change), self._is_luma)
            # The first measurement replaces the guess that was made from one frame.
            self.noise = self.noise.toward(found, max(1 / self._measurements, _ALPHA))
        self._earlier = None
        if self._measurements < _SETTLING or (frame + 1) % _EVERY == 0:
            places = places_in(plane, _BLOCKS, frame)
            self._earlier = places, take_blocks(plane, coding.depth, places)
        return self.noise


def measure_noise(plane: Pixels, coding: Coding, is_luma: bool = True) -> Noise:
    """Return the noise of one picture by itself."""
    if not holds_block(plane):
        return NO_NOISE
    blocks = take_blocks(plane, coding.depth, places_in(plane, 2 * _BLOCKS))
    return _noise_of(power_spectra(blocks), None, is_luma)


def _noise_of(power: Singles, change: Singles | None, is_luma: bool) -> Noise:
    """Take the spectra of blocks, and those of their differences from the frame before."""
    means: Singles = np.sqrt(power[:, 0] / np.float32(64))
    energy = power[:, 1:].sum(axis=1)
    usable = (means > _CLIPPED) & (means < 255 * CODE - _CLIPPED)
    # A block that is perfectly flat is a graphic, unless most of the picture is like that.
    if 2 * np.count_nonzero(energy > 1) > len(energy):
        usable &= energy > 1
    if not usable.any():
        return NO_NOISE
    power, means, energy = power[usable], means[usable], energy[usable]
    by_level, lasting = NO_NOISE.by_level, 0.0
    evidence = [power[:, _FINE].sum(axis=1)]
    if change is not None:
        change = change[usable] / np.float32(2)  # a difference holds the noise of both frames
        evidence.append(change.sum(axis=1))
    if is_luma and len(means) >= 16 * _GROUPS:
        by_level = _by_level(means, np.array(evidence))
    factors = by_level[(means // CODE).astype(int), None]
    power = power / factors
    if change is None:
        spectrum = _of_flattest(power, _FLATTEST_OF_STILL)
        # With no other frame to compare, noise that is far from white is taken for texture.
        spectrum = np.minimum(spectrum, 4 * spectrum[_FINE].mean())
    else:
        change = change / factors
        spectrum, fresh = _of_flattest(power, _FLATTEST), _of_flattest(change, _CALMEST)
        # The fine frequencies hold the least texture, so they tell best how much of the noise
        # stands still. What the coarse ones have beyond that proportion is picture.
        ratio = float(np.median((spectrum / (fresh + _TINY))[_FINE]))
        ratio = min(max(ratio, 1), _MAX_FROZEN)
        spectrum = np.minimum(spectrum, _SLACK * ratio * fresh)
        lasting = LASTING_OF_FROZEN * (1 - 1 / ratio)
        # A codec drops the finest noise everywhere, and most of the rest in the very blocks that
        # were picked. So the other blocks have more than was measured.
        whiteness = fresh[FREQUENCY >= 9].mean() / (fresh[_MIDDLE].mean() + _TINY)
        unseen = _UNSEEN_LUMA if is_luma else _UNSEEN_CHROMA
        spectrum *= 1 + unseen * ramp(float(whiteness), *_CODED)
    # Texture is strongest at the lowest frequencies, and noise is never that lopsided.
    spectrum = np.minimum(spectrum, 40 * spectrum[FREQUENCY == 5].mean())
    spectrum[0] = spectrum[FREQUENCY == 1].mean()  # a block's mean tells nothing of its own noise
    return Noise(spectrum + _TINY, by_level, lasting)


def _of_flattest(power: Singles, share: float) -> Singles:
    """Return the mean spectrum of this share of the blocks.

    To pick blocks and measure them by the same coefficients would pick those whose noise happens to
    be weak. So each half of the coefficients is measured on the blocks that the other half picks.
    """
    spectrum, count = np.zeros(64, np.float32), int(share * len(power)) + 1
    for picking, measured in (_HALVES, _HALVES[::-1]):
        order = np.argsort(np.einsum("bk,k->b", power, picking.astype(np.float32)), kind="stable")
        spectrum[measured] = power[order[:count]].mean(axis=0)[measured]
    smoothed: Singles = (spectrum + np.einsum("k,kj->j", spectrum, _ALIKE)).astype(np.float32) / 2
    return smoothed


def _by_level(means: Singles, evidence: Singles) -> Singles:
    """Return how the variance depends on brightness, from groups of blocks that are alike in it.

    `evidence` has each block's power at fine frequencies and, in video, its change since the last
    frame. Texture inflates the first and motion the second, so their logarithms are averaged.
    """
    order = np.argsort(means, kind="stable")
    groups = order[: len(order) // _GROUPS * _GROUPS].reshape(_GROUPS, -1)
    # In single precision, NumPy's logarithms and powers differ from one CPU to the next.
    logs = np.log(np.sort(evidence[:, groups])[..., groups.shape[1] // 5] + CODE, dtype=np.float64)
    # From the second group on, the variance may not rise with brightness.
    logs[:, 1:] = np.minimum.accumulate(logs[:, 1:], axis=1)
    logs = (logs - logs.mean(axis=1, keepdims=True)).mean(axis=0)
    levels = np.interp(np.arange(LEVELS), means[groups].mean(axis=1) / CODE, logs)
    factors: Singles = np.exp(levels.clip(-1, 1)).astype(np.float32)
    return factors

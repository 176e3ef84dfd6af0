"""What was decided for one frame, applied to a lattice of colours in place of the picture."""

from dataclasses import replace

import numpy as np

from videohe._ext.pixels import WORKING_BITS, merge_rgb, rgb_thumbnail, split_rgb
from videohe.methods import choose_method
from videohe.picture.colour.transform import transformed
from videohe.picture.result import FrameResult
from videohe.picture.stages.contrast.appliers import LutApplier, applier_for
from videohe.picture.stages.grade.applier import GradeApplier
from videohe.picture.stages.grade.model import THUMBNAIL, Grade, luma_of
from videohe.picture.stages.trim import Trim
from videohe.planes import Planes, Singles
from videohe.settings import Settings

_WHITE = (1 << WORKING_BITS) - 1


def identity_lattice(points: int) -> Singles:
    """Return R'G'B' from 0 to 1, indexed [blue, green, red, channel]."""
    steps = np.linspace(0, 1, points, dtype=np.float32)
    return np.stack(np.meshgrid(steps, steps, steps, indexing="ij")[::-1], axis=-1)


def render_lattice(result: FrameResult, settings: Settings, points: int) -> Singles:
    """`settings` made `result`, and ask for no local contrast and no denoising."""
    lattice = identity_lattice(points)
    tone_map = result.frame.tone_map
    if tone_map and not result.after.coding.hdr:
        channels = np.moveaxis(lattice.reshape(-1, points, 3), -1, 0)
        lattice = np.moveaxis(transformed(tone_map.to_sdr, channels), 0, -1).reshape(lattice.shape)
    colours = np.rint(lattice.reshape(-1, points, 3) * _WHITE).astype(np.uint16, order="C")
    coding = result.after.coding._replace(depth=WORKING_BITS, limited=False, padding=0)
    luma, *chroma = np.empty((3, *colours.shape[:2]), np.uint16)
    before = graded = Planes(luma, tuple(chroma), coding)
    split_rgb(colours, before, False)
    if result.frame.grade:
        graded = before.blank()
        GradeApplier().apply(before, graded, _uniform(result.frame.grade, result), tone_map)
    after = graded
    if curves := result.frame.curves:
        after, (method, _) = before.blank(), choose_method(settings.method)
        kind = applier_for if method.is_auto or method.scope == "lightness" else LutApplier
        kind(settings, coding, not method.is_auto).apply(graded, after, curves._replace(strength=0))
    if Trim.is_on(settings):
        Trim(exact=False).apply(after, trimmed := before.blank(), result.frame)
        after = trimmed
    changed = np.empty_like(colours)
    merge_rgb(colours, changed, before, after, False)
    change = (changed.astype(np.float32) - colours).reshape(lattice.shape) / _WHITE
    table: Singles = np.clip(lattice + change, 0, 1)
    return table


def _uniform(grade: Grade, result: FrameResult) -> Grade:
    """Make the maps of haze and shadows the same everywhere: a mean, and a line in luma."""
    picture = rgb_thumbnail(result.before.crop(result.stats.box), *THUMBNAIL)
    if tone_map := result.frame.tone_map:
        picture = transformed(tone_map.to_sdr, picture)
    luma = luma_of(picture)
    lift = np.maximum(grade.shadow_base + grade.shadow_slope * luma, 1)
    centred = luma - luma.mean()
    slope = (centred * lift).mean() / (centred.var() + 1e-4)
    cells = [grade.inverse_transmission.mean(), slope, lift.mean() - slope * luma.mean()]
    haze, slopes, bases = np.array(cells, np.float32).reshape(3, 1, 1)
    return replace(grade, inverse_transmission=haze, shadow_slope=slopes, shadow_base=bases)

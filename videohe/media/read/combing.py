"""Tells from the pixels whether a video is interlaced, telecined or progressive.

Two fields of different moments comb where something moves. So each frame is woven in three ways:
as it is, and with either of its fields replaced by the next frame's.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

import av
import numpy as np

from videohe.media.frames import coarse_luma
from videohe.media.read.deinterlace import Weave
from videohe.media.scan import Fields
from videohe.planes import Pixels

_MOVED = 6  # 8-bit codes by which a piece of a row must change to count as moving
_PIECE = 4  # samples, over which noise averages out
_NOISE = 2  # codes of a comb's tooth that are not counted
_LEAST_MOVING = 0.001  # of the pixels; a stiller frame says nothing
_CLEANER = 0.6  # a progressive frame combs this much less than either other weave
_APART = 0.9  # fields one period apart comb this much less than those three apart
_REPEATED = 0.15  # a repeated field changes this much less than the other one
_LEAST_VOTES = 3  # frames that must agree before the flags are overruled
_FILM_SHARE = 0.25  # of the frames. Pulldown repeats a field in two of five.
_VIDEO_SHARE = 0.3  # of the frames. A programme may be partly film, and its video must not comb.


def find_weave(runs: Iterable[Iterable[av.VideoFrame]], flagged: Fields) -> Weave:
    """Judge by runs of consecutive frames. Where little moves, the flags decide."""
    votes = Counter[str]()
    for run in runs:
        for this, following in pairwise(map(coarse_luma, run)):
            if this.shape == following.shape:
                votes.update(["pairs", *_votes(this, following)])
    order: Fields = "bff" if votes["bff"] > votes["tff"] else "tff"
    if max(votes["prog"], votes[order]) < max(min(_LEAST_VOTES, votes["pairs"]), 1):
        return Weave(flagged)
    decided = votes["prog"] + votes["tff"] + votes["bff"]
    repeats = min(votes["top repeats"], votes["bottom repeats"])
    if votes[order] and 2 * repeats >= _FILM_SHARE * votes["moving"]:
        return Weave(order, film=True)
    return Weave(order if votes[order] >= _VIDEO_SHARE * decided else "prog")


def _votes(this: Pixels, following: Pixels) -> list[str]:
    change = np.abs(_in_pieces(following - this).sum(axis=2))
    is_moving = change > _MOVED * _PIECE
    if len(this) < 4 or is_moving.sum() <= _LEAST_MOVING * is_moving.size:
        return []
    votes = ["moving"]
    top, bottom = (int(change[field::2][is_moving[field::2]].sum()) for field in (0, 1))
    if min(top, bottom) < _REPEATED * max(top, bottom):
        votes.append("top repeats" if top < bottom else "bottom repeats")
    where = is_moving[:-2] | is_moving[1:-1] | is_moving[2:]
    own = min(_combing(this, this, where), _combing(following, following, where))
    next_top, next_bottom = _combing(following, this, where), _combing(this, following, where)
    nearer, farther = sorted([next_top, next_bottom])
    if own < _CLEANER * nearer:
        votes.append("prog")
    elif nearer < _APART * farther and own < _APART * farther:
        # With the top field first, the next top field is the one that follows this bottom field.
        votes.append("tff" if next_top < next_bottom else "bff")
    return votes


def _combing(top: Pixels, bottom: Pixels, where: Pixels) -> int:
    """Weave two frames' fields, and sum how far each row stands out from both its neighbours."""
    woven = top.copy()
    woven[1::2] = bottom[1::2]
    up, down = woven[1:-1] - woven[:-2], woven[1:-1] - woven[2:]
    teeth = np.maximum(np.minimum(up, down), -np.maximum(up, down)) - _NOISE
    return int(_in_pieces(teeth)[where].clip(0).sum())


def _in_pieces(rows: Pixels) -> Pixels:
    count = rows.shape[1] // _PIECE
    return rows[:, : count * _PIECE].reshape(len(rows), count, _PIECE)

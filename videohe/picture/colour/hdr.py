"""PQ and HLG to light and back, as BT.2100 defines them."""

from functools import cache

import numpy as np

from videohe._ext.colour import TABLE_ENTRIES
from videohe.gamuts import gamut_of
from videohe.picture.colour import steps
from videohe.picture.colour.steps import Step
from videohe.planes import HLG, PQ, Coding, Floats

SDR_GAMMA = 2.4  # BT.1886
WHITE_NITS = 203  # where HDR puts the white of SDR, by BT.2408
TOP_NITS = {PQ: 10_000, HLG: 1000}  # of a full signal; HLG is shown as on its reference display

_HLG_GAMMA = 1.2
_HLG_A, _HLG_B, _HLG_C = 0.17883277, 0.28466892, 0.55991073
_PQ_M1, _PQ_M2 = 2610 / 16384, 2523 / 32
_PQ_C1, _PQ_C2, _PQ_C3 = 3424 / 4096, 2413 / 128, 2392 / 128


def _pq_to_light(signal: Floats) -> Floats:
    root = signal ** (1 / _PQ_M2)
    light: Floats = (np.maximum(root - _PQ_C1, 0) / (_PQ_C2 - _PQ_C3 * root)) ** (1 / _PQ_M1)
    return light


def _light_to_pq(light: Floats) -> Floats:
    root = light**_PQ_M1
    signal: Floats = ((_PQ_C1 + _PQ_C2 * root) / (1 + _PQ_C3 * root)) ** _PQ_M2
    return signal


def _hlg_to_light(signal: Floats) -> Floats:
    high = (np.exp((signal - _HLG_C) / _HLG_A) + _HLG_B) / 12
    return np.where(signal <= 0.5, signal**2 / 3, high)


def _light_to_hlg(light: Floats) -> Floats:
    high = _HLG_A * np.log(np.maximum(12 * light, 1) - _HLG_B) + _HLG_C
    return np.where(light <= 1 / 12, np.sqrt(3 * light), high)


_EVEN = np.linspace(0, 1, TABLE_ENTRIES)
_ROOT = 4  # tables of light are indexed by this root of it, which gives the shadows enough entries


@cache
def _decoding(transfer: int) -> Step:
    return steps.table((_pq_to_light if transfer == PQ else _hlg_to_light)(_EVEN))


@cache
def _encoding(transfer: int) -> Step:
    return steps.table((_light_to_pq if transfer == PQ else _light_to_hlg)(_EVEN**_ROOT))


def _system_gamma(coding: Coding, gamma: float) -> list[Step]:
    """HLG codes the light of the scene, and needs this step. PQ codes that of the display."""
    return [steps.system_gamma(gamut_of(coding), gamma)] if coding.transfer == HLG else []


def to_nits(coding: Coding) -> list[Step]:
    """Return the steps from an HDR signal to the light of its own channels."""
    ootf = _system_gamma(coding, _HLG_GAMMA)
    return [_decoding(coding.transfer), *ootf, steps.gain(TOP_NITS[coding.transfer])]


def from_nits(coding: Coding) -> list[Step]:
    """Return the steps that undo `to_nits`."""
    ootf = _system_gamma(coding, 1 / _HLG_GAMMA)
    encode = [steps.power(1 / _ROOT), _encoding(coding.transfer)]
    return [steps.gain(1 / TOP_NITS[coding.transfer]), *ootf, *encode]

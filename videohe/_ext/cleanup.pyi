import numpy as np
from numpy.typing import NDArray

from videohe.picture.analysis.noise import Noise
from videohe.picture.stages.denoise.filters import History, Strength
from videohe.planes import Pixels, Singles

REFERENCE_MARGIN: int

def take_blocks(
    plane: Pixels, depth: int, places: NDArray[np.intc], like: NDArray[np.int16] | None = None
) -> NDArray[np.int16]: ...
def power_spectra(blocks: NDArray[np.int16]) -> Singles: ...
def pad_reference(reference: Pixels) -> None: ...
def find_motion(
    source: Pixels,
    reference: Pixels,
    earlier: Singles,
    vectors: Singles,
    noise: float,
    top: int = 0,
    bottom: int = ...,
) -> None: ...
def compensate_motion(
    source: Pixels,
    reference: Pixels,
    moved: Pixels,
    vectors: Singles,
    block_height: int,
    block_width: int,
    drifts: NDArray[np.int32],
    top: int = 0,
    bottom: int = ...,
) -> None: ...
def block_grid(height: int, width: int) -> tuple[int, int]: ...
def denoise(
    source: Pixels,
    target: Pixels,
    noise: Noise,
    strength: Strength,
    history: History | None = None,
    top: int = 0,
    bottom: int = ...,
) -> None: ...
def cell_means(source: Pixels) -> NDArray[np.uint16]: ...
def reduce_plane(source: Pixels, max_step: int = 0) -> NDArray[np.uint16]: ...
def add_cells(
    plane: Pixels, offsets: NDArray[np.int16], top: int = 0, bottom: int = ...
) -> None: ...
def mix_cells(
    source: Pixels, target: Pixels, codes: NDArray[np.int16], weights: NDArray[np.int16]
) -> None: ...
def sharpen(
    source: Pixels, target: Pixels, gain: float, noise: float, top: int = 0, bottom: int = ...
) -> None: ...
def blur_cells(cells: NDArray[np.int16]) -> NDArray[np.int16]: ...
def dilate_cells(cells: NDArray[np.int16]) -> NDArray[np.int16]: ...

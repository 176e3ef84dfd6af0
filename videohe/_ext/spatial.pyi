import numpy as np
from numpy.typing import NDArray

from videohe.planes import Coding, Floats, Pixels, Planes

def sub_bin_memory(coding: Coding) -> NDArray[np.float32]: ...
def apply_sub_bins(
    source: Pixels,
    target: Pixels,
    coding: Coding,
    curve: Floats,
    widths: Floats,
    memory: NDArray[np.float32],
    weight: float,
    centred: bool,
) -> None: ...
def equalize_windows(
    source: Pixels, target: Pixels, coding: Coding, radius: int, amount: float
) -> None: ...
def wavelet_split(plane: Pixels | NDArray[np.float32]) -> NDArray[np.float32]: ...
def wavelet_join(
    plane: Pixels | NDArray[np.float32],
    bands: NDArray[np.float32],
    coding: Coding,
    limit: float,
    rule: str,
) -> None: ...
def lightness_histogram(planes: Planes) -> Floats: ...
def apply_lightness_curve(before: Planes, after: Planes, curve: Floats, stepped: bool) -> None: ...

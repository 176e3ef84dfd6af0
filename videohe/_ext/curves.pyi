import numpy as np
from numpy.typing import NDArray

from videohe.planes import Floats

def guard_slopes(wanted: Floats, histogram: Floats, low: float, high: float) -> Floats: ...
def auto_curves(
    base: Floats, recent: Floats, plain: Floats, detail: Floats, recipe: tuple[float, ...]
) -> Floats: ...
def equalize_parts(
    histogram: Floats, edges: NDArray[np.intp], starts: Floats, stops: Floats
) -> Floats: ...

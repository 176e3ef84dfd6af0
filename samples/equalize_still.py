"""Run the papers' methods on a still: python samples/equalize_still.py INPUT"""

import sys

import numpy as np
from PIL import Image

import videohe

image = np.asarray(Image.open(sys.argv[1]).convert("L"))
for method in ("ghe", "edqhepl", "bpdfhe:width=5"):
    shift = videohe.metrics.ambe(image, videohe.equalize(image, method))
    print(f"{method:15} moves the mean by {shift:.2f} levels")

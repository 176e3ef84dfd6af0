"""Small stills and videos to compare methods on."""

import av
import numpy as np
from PIL import Image


def scene(seed=0, height=48, width=64):
    y, x, c = np.indices((height, width, 3))
    return (110 + 30 * np.sin(x / 7 + c + seed) + 20 * np.cos(y / 5)).astype(np.uint8)


def still(path, image=None):
    Image.fromarray(scene() if image is None else image).save(path)
    return path


def video(path, images, pix_fmt="yuv420p", rotation=0):
    """Write the images without loss, 10 a second."""
    with av.open(path, "w") as container:
        stream = container.add_stream("libx264", 10, {"qp": "0", "g": "10", "preset": "ultrafast"})
        context = stream.codec_context
        context.height, context.width, context.pix_fmt = *images[0].shape[:2], pix_fmt
        if rotation:
            stream.set_display_rotation(rotation)
        for image in images:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "rgb24")))
        container.mux(stream.encode())
    return path


def blinking(count):
    """Return a still scene with a lamp in it that goes on and off."""
    images = [scene() for _ in range(count)]
    for image in images[::2]:
        image[:16, :16] += 70
    return images

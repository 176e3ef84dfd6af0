"""Makes the sample clips and still.jpg from photographs that scikit-image ships.

Every fault in them is staged.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import av
import numpy as np
import skimage.data
from PIL import Image

HERE = Path(__file__).parent
WIDTH, HEIGHT, FPS, SHOT_SECONDS = 640, 360, 30, 2
SAMPLE_RATE = 48_000
SHOTS = [("rocket", 0.3, 262), ("astronaut", 0.05, 330), ("coffee", 0.5, 392)]  # photo, top, hertz


def hazy(photo: Image.Image) -> np.ndarray:
    return np.asarray(photo, float) * 0.5 + np.array([62, 64, 68])


def dark(photo: Image.Image) -> np.ndarray:
    return np.asarray(photo, float) * 0.11 + 2


def foggy(photo: Image.Image) -> np.ndarray:
    """The fog thickens with distance, which is up the picture."""
    transmission = np.linspace(0.4, 0.55, photo.height)[:, None, None]
    return 210 + transmission * (np.asarray(photo, float) - 210)


def submerged(photo: Image.Image) -> np.ndarray:
    return np.asarray(photo, float) * [0.25, 0.6, 0.6] + [4, 70, 80]


def shot(
    name: str, top: float, fault: Callable[[Image.Image], np.ndarray] = hazy
) -> Iterator[np.ndarray]:
    """Yield a slow pan, with a little sensor noise."""
    photo = Image.fromarray(getattr(skimage.data, name)())
    width = photo.width * 0.88
    height = width * HEIGHT / WIDTH
    y = (photo.height - height) * top
    noise = np.random.default_rng(0)
    for x in np.linspace(0, photo.width - width, FPS * SHOT_SECONDS):
        view = photo.resize((WIDTH, HEIGHT), Image.LANCZOS, (x, y, x + width, y + height))
        yield fault(view) + noise.normal(0, 0.7, (HEIGHT, WIDTH, 1))


def pictures() -> Iterator[np.ndarray]:
    """Yield the shots with cuts between them, and fade the last second to black."""
    left = len(SHOTS) * SHOT_SECONDS * FPS
    for name, top, _ in SHOTS:
        for picture in shot(name, top):
            left -= 1
            yield np.rint(picture * min(left / FPS, 1)).astype(np.uint8)


def faults() -> Iterator[np.ndarray]:
    """Yield a shot for each of three modes."""
    shots = [("astronaut", 0.05, dark), ("rocket", 0.3, foggy), ("chelsea", 0.4, submerged)]
    for each in shots:
        yield from (np.rint(picture.clip(0, 255)).astype(np.uint8) for picture in shot(*each))


def chimes() -> np.ndarray:
    """Return a note that is struck at each cut, so that sync can be heard."""
    time = np.arange(SHOT_SECONDS * SAMPLE_RATE) / SAMPLE_RATE
    notes = [0.3 * np.sin(2 * np.pi * hertz * time) * np.exp(-3 * time) for *_, hertz in SHOTS]
    return np.concatenate(notes).astype(np.float32)[None]


def make_clip(path: Path, pictures: Iterator[np.ndarray], crf: int) -> None:
    with av.open(path, "w", options={"movflags": "faststart"}) as file:
        video = file.add_stream("libx264", FPS, {"crf": str(crf)}, width=WIDTH, height=HEIGHT)
        tags = video.codec_context
        tags.colorspace = tags.color_primaries = tags.color_trc = 1  # BT.709
        tags.color_range = 1  # limited
        audio = file.add_stream("aac", SAMPLE_RATE, layout="mono")
        for index, picture in enumerate(pictures):
            frame = av.VideoFrame.from_ndarray(picture).reformat(
                format="yuv420p", dst_colorspace="itu709", dst_color_range="MPEG"
            )
            frame.pts = index
            file.mux(video.encode(frame))
        sound = av.AudioFrame.from_ndarray(chimes(), "fltp", "mono")
        sound.sample_rate, sound.pts = SAMPLE_RATE, 0
        file.mux(audio.encode(sound) + audio.encode() + video.encode())


if __name__ == "__main__":
    make_clip(HERE / "demo.mp4", pictures(), 19)
    make_clip(HERE / "faults.mp4", faults(), 14)
    still = hazy(Image.fromarray(skimage.data.chelsea()))
    Image.fromarray(np.rint(still).astype(np.uint8)).save(HERE / "still.jpg", quality=92)

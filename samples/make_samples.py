"""Makes demo.mp4 and still.jpg from photographs that scikit-image ships. The haze is staged."""

from collections.abc import Iterator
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


def shot(name: str, top: float) -> Iterator[np.ndarray]:
    """Yield a slow pan, with a little sensor noise."""
    photo = Image.fromarray(getattr(skimage.data, name)())
    width = photo.width * 0.88
    height = width * HEIGHT / WIDTH
    y = (photo.height - height) * top
    noise = np.random.default_rng(0)
    for x in np.linspace(0, photo.width - width, FPS * SHOT_SECONDS):
        view = photo.resize((WIDTH, HEIGHT), Image.LANCZOS, (x, y, x + width, y + height))
        yield hazy(view) + noise.normal(0, 0.7, (HEIGHT, WIDTH, 1))


def pictures() -> Iterator[np.ndarray]:
    """Yield the shots with cuts between them, and fade the last second to black."""
    left = len(SHOTS) * SHOT_SECONDS * FPS
    for name, top, _ in SHOTS:
        for picture in shot(name, top):
            left -= 1
            yield np.rint(picture * min(left / FPS, 1)).astype(np.uint8)


def chimes() -> np.ndarray:
    """Return a note that is struck at each cut, so that sync can be heard."""
    time = np.arange(SHOT_SECONDS * SAMPLE_RATE) / SAMPLE_RATE
    notes = [0.3 * np.sin(2 * np.pi * hertz * time) * np.exp(-3 * time) for *_, hertz in SHOTS]
    return np.concatenate(notes).astype(np.float32)[None]


def make_clip(path: Path) -> None:
    with av.open(path, "w", options={"movflags": "faststart"}) as file:
        video = file.add_stream("libx264", FPS, {"crf": "19"}, width=WIDTH, height=HEIGHT)
        tags = video.codec_context
        tags.colorspace = tags.color_primaries = tags.color_trc = 1  # BT.709
        tags.color_range = 1  # limited
        audio = file.add_stream("aac", SAMPLE_RATE, layout="mono")
        for index, picture in enumerate(pictures()):
            frame = av.VideoFrame.from_ndarray(picture).reformat(
                format="yuv420p", dst_colorspace="itu709", dst_color_range="MPEG"
            )
            frame.pts = index
            file.mux(video.encode(frame))
        sound = av.AudioFrame.from_ndarray(chimes(), "fltp", "mono")
        sound.sample_rate, sound.pts = SAMPLE_RATE, 0
        file.mux(audio.encode(sound) + audio.encode() + video.encode())


if __name__ == "__main__":
    make_clip(HERE / "demo.mp4")
    still = hazy(Image.fromarray(skimage.data.chelsea()))
    Image.fromarray(np.rint(still).astype(np.uint8)).save(HERE / "still.jpg", quality=92)

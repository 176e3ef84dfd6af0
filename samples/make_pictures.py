"""Makes the pictures in docs/images/ by running videohe on the sample clips."""

from pathlib import Path

import av
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from videohe import Enhancer, Settings

HERE = Path(__file__).parent


def frames(name: str, *indices: int) -> list[np.ndarray]:
    with av.open(HERE / name) as file:
        decoded = list(file.decode(video=0))
    return [decoded[index].to_ndarray(format="rgb24") for index in indices]


ROCKET, ASTRONAUT = frames("demo.mp4", 30, 90)
RESCUES = dict(zip(("night", "fog", "underwater"), frames("faults.mp4", 30, 90, 150), strict=True))


def noisy(picture: np.ndarray, seed: int) -> np.ndarray:
    """Return the picture at the size of a tile, with the noise of a small sensor."""
    small = np.asarray(Image.fromarray(picture).resize((480, 270)))
    noise = np.random.default_rng(seed).normal(0, 16, small.shape)
    return np.rint(small + noise).clip(0, 255).astype(np.uint8)


NOISY = [noisy(picture, n) for n, picture in enumerate(frames("demo.mp4", *range(79, 91)))]


def tile(picture: np.ndarray, label: str, *earlier: np.ndarray, **settings: object) -> np.ndarray:
    enhancer = Enhancer(Settings(**settings))
    *_, enhanced = (enhancer.process(frame) for frame in (*earlier, picture))
    image = Image.fromarray(enhanced).resize((480, 270))
    font = ImageFont.load_default(18)
    ImageDraw.Draw(image).text((10, 8), label, "white", font, stroke_width=2, stroke_fill="black")
    return np.asarray(image)


def modes(picture: np.ndarray, *names: str) -> list[np.ndarray]:
    return [tile(picture, "original", strength=0), *(tile(picture, n, mode=n) for n in names)]


def save(name: str, *rows: list[np.ndarray]) -> None:
    sheet = Image.fromarray(np.vstack([np.hstack(row) for row in rows]))
    sheet.save(HERE.parent / "docs/images" / name, quality=88)


if __name__ == "__main__":
    save(
        "rescues.jpg",
        [tile(picture, "before", strength=0) for picture in (NOISY[-1], *RESCUES.values())],
        [
            tile(NOISY[-1], "--noise-reduction 1", *NOISY[:-1], noise_reduction=1),
            *(tile(picture, f"--mode {mode}", mode=mode) for mode, picture in RESCUES.items()),
        ],
    )
    save("modes.jpg", modes(ASTRONAUT, "cinema", "standard"), modes(ROCKET, "standard", "vivid"))
    presets, rooms = ("laptop", "tv", "miniled", "phone"), ("dark", "office", "sun")
    shown = ([tile(ASTRONAUT, f"{p}, {r}", panel=p, ambient=r) for p in presets] for r in rooms)
    save("displays.jpg", *shown)
    lamps = np.clip((ROCKET - 105.0) * 3.2, 0, 255).astype(np.uint8)
    panels = ("lcd:contrast=300", "zones:contrast=300", "oled")
    save("panels.jpg", [tile(lamps, panel, strength=0, panel=panel) for panel in panels])

"""Makes the pictures in docs/images/ by running videohe on the sample clips."""

from pathlib import Path

import av
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from videohe import Enhancer, Settings

HERE = Path(__file__).parent


def decoded(name: str) -> list[av.VideoFrame]:
    with av.open(HERE / name) as file:
        return list(file.decode(video=0))


DEMO, FAULTS = decoded("demo.mp4"), decoded("faults.mp4")
ROCKET, ASTRONAUT = (DEMO[index].to_ndarray(format="rgb24") for index in (30, 90))


def noisy(picture: np.ndarray, seed: int) -> np.ndarray:
    """Return the picture at the size of a tile, with the noise of a small sensor."""
    small = np.asarray(Image.fromarray(picture).resize((480, 270)))
    noise = np.random.default_rng(seed).normal(0, 16, small.shape)
    return np.rint(small + noise).clip(0, 255).astype(np.uint8)


def rescue(mode: str, index: int) -> tuple[np.ndarray, np.ndarray]:
    """Return tiles of a frame before and after. The mode has seen the half second before it."""
    enhancer = Enhancer(Settings(mode=mode))
    *_, result = map(enhancer.process, FAULTS[index - 15 : index + 1])
    before, after = (frame.to_ndarray(format="rgb24") for frame in (FAULTS[index], result))
    return labelled(before, "before"), labelled(after, f"--mode {mode}")


def noise_reduction() -> tuple[np.ndarray, np.ndarray]:
    sources = [noisy(DEMO[index].to_ndarray(format="rgb24"), index) for index in range(75, 91)]
    *_, result = map(Enhancer(Settings(noise_reduction=1)).process, sources)
    return labelled(sources[-1], "before"), labelled(result, "--noise-reduction 1")


def tile(picture: np.ndarray, label: str, **settings: object) -> np.ndarray:
    return labelled(Enhancer(Settings(**settings)).process(picture), label)


def labelled(picture: np.ndarray, label: str) -> np.ndarray:
    image = Image.fromarray(picture).resize((480, 270))
    font = ImageFont.load_default(18)
    ImageDraw.Draw(image).text((10, 8), label, "white", font, stroke_width=2, stroke_fill="black")
    return np.asarray(image)


def modes(picture: np.ndarray, *names: str) -> list[np.ndarray]:
    return [tile(picture, "original", strength=0), *(tile(picture, n, mode=n) for n in names)]


def save(name: str, *rows: list[np.ndarray]) -> None:
    sheet = Image.fromarray(np.vstack([np.hstack(row) for row in rows]))
    sheet.save(HERE.parent / "docs/images" / name, quality=88)


if __name__ == "__main__":
    pairs = noise_reduction(), rescue("night", 50), rescue("fog", 90), rescue("underwater", 150)
    save("rescues.jpg", *map(list, zip(*pairs, strict=True)))
    save("modes.jpg", modes(ASTRONAUT, "cinema", "standard"), modes(ROCKET, "standard", "vivid"))
    presets, rooms = ("laptop", "tv", "miniled", "phone"), ("dark", "office", "sun")
    shown = ([tile(ASTRONAUT, f"{p}, {r}", panel=p, ambient=r) for p in presets] for r in rooms)
    save("displays.jpg", *shown)
    lamps = np.clip((ROCKET - 105.0) * 3.2, 0, 255).astype(np.uint8)
    panels = ("lcd:contrast=300", "zones:contrast=300", "oled")
    save("panels.jpg", [tile(lamps, panel, strength=0, panel=panel) for panel in panels])

"""Makes the pictures in docs/images/ by running videohe on demo.mp4."""

from pathlib import Path

import av
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from videohe import Enhancer, Settings

HERE = Path(__file__).parent
with av.open(HERE / "demo.mp4") as file:
    FRAMES = [frame.to_ndarray(format="rgb24") for frame in file.decode(video=0)]
ROCKET, ASTRONAUT, COFFEE = FRAMES[30], FRAMES[90], FRAMES[135]


def tile(picture: np.ndarray, label: str, **settings: object) -> np.ndarray:
    image = Image.fromarray(Enhancer(Settings(**settings)).process(picture)).resize((480, 270))
    font = ImageFont.load_default(18)
    ImageDraw.Draw(image).text((10, 8), label, "white", font, stroke_width=2, stroke_fill="black")
    return np.asarray(image)


def modes(picture: np.ndarray, *names: str) -> list[np.ndarray]:
    return [tile(picture, "original", strength=0), *(tile(picture, n, mode=n) for n in names)]


def save(name: str, *rows: list[np.ndarray]) -> None:
    sheet = Image.fromarray(np.vstack([np.hstack(row) for row in rows]))
    sheet.save(HERE.parent / "docs/images" / name, quality=88)


if __name__ == "__main__":
    save("before-after.jpg", [tile(COFFEE, "before", strength=0), tile(COFFEE, "after")])
    dark = (ASTRONAUT * 0.3).astype(np.uint8)
    save(
        "modes.jpg",
        modes(ASTRONAUT, "cinema", "standard"),
        modes(ROCKET, "standard", "vivid"),
        modes(dark, "standard", "night"),
    )
    lamps = np.clip((ROCKET - 105.0) * 3.2, 0, 255).astype(np.uint8)
    panels = ("lcd:contrast=300", "zones:contrast=300", "oled")
    save("panels.jpg", [tile(lamps, panel, strength=0, panel=panel) for panel in panels])

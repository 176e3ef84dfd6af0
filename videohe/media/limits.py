"""What one job may read and use."""

from dataclasses import dataclass

from videohe.errors import VideoHEError

MAX_SIDE = 16384
SIZES = {"720p": (1280, 720), "1080p": (1920, 1080), "4k": (3840, 2160)}


@dataclass(frozen=True)
class Limits:
    """What one job may read and use.

    Attributes:
        pixels: The largest frame. The default holds 12K.
        threads: For the decoder and for the encoder; 0 means one a core.
        untrusted: The input comes from a stranger, so it must not lead to other files or URLs.
        prompt: Decode each frame as it comes, without threads or a look at the next frame.
    """

    pixels: int = 90_000_000
    threads: int = 0
    untrusted: bool = False
    prompt: bool = False

    def check_size(self, name: str, width: int, height: int) -> None:
        if width * height > self.pixels or max(width, height) > MAX_SIDE:
            raise VideoHEError(
                f"{name}: {width}x{height} is over the limit of "
                f"{self.pixels / 1e6:.3g} megapixels and {MAX_SIDE} pixels a side"
            )


DEFAULT = Limits()
UPLOAD = Limits(pixels=4096 * 2304, untrusted=True)
UPLOADED_STILL = Limits(pixels=65_000_000, untrusted=True)  # a phone's "64 MP" is 9280x6944

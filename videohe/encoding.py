"""How the output is compressed: declared and checked once, for the command, the API and the web."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from videohe.choices import in_range, switch, wrong
from videohe.errors import UsageError


@dataclass(frozen=True, kw_only=True)
class Encoding:
    """How the output is compressed. What is left out is chosen to suit the source and container.

    Attributes:
        codec: A codec (`h264`, `hevc`, `vp9`, `av1`, `prores`) or any video encoder of PyAV's.
        preset: Speed against size, from `ultrafast` to `veryslow`, or the encoder's own name.
        crf: Constant quality, 0 to 63; lower is better.
        lossless: Write FFV1, by default in Matroska.
        options: Further options for the encoder, as the ffmpeg command names them.
    """

    codec: str | None = None
    preset: str | None = None
    crf: float | None = None
    lossless: bool = False
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for name, text in [("codec", self.codec), ("preset", self.preset)]:
            if text is not None and not _is_word(text):
                raise wrong(name, "a name", text)
        if self.crf is not None:
            in_range("crf", self.crf, 0, 63)
        object.__setattr__(self, "lossless", switch("lossless", self.lossless))
        if self.lossless and (self.codec, self.preset, self.crf) != (None, None, None):
            raise UsageError("lossless means FFV1, so it takes no codec, preset or crf")
        if not isinstance(self.options, Mapping) or not all(map(_is_word, self.options)):
            raise wrong("encoder options", "names with values", self.options)
        object.__setattr__(self, "options", {k: str(v) for k, v in self.options.items()})


def _is_word(text: object) -> bool:
    return isinstance(text, str) and text.isascii() and text.isprintable() and bool(text.strip())

"""Bare PyAV decoding and encoding, which the benchmark holds against the product."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from pathlib import Path

import av

from videohe.media.filters import FilterChain

FPS = 30


def decoded(path: Path) -> Iterator[av.VideoFrame]:
    with av.open(f"file:{path}") as file:
        stream = file.streams.video[0]
        stream.codec_context.thread_type = "AUTO"  # type: ignore[assignment, unused-ignore]
        yield from file.decode(stream)


def filtered(frames: Iterable[av.VideoFrame], filters: Sequence[str]) -> Iterator[av.VideoFrame]:
    """Yield the frames through FFmpeg's filters, in the pixel format they came in."""
    graph = None
    for frame in frames:
        graph = graph or FilterChain(frame, [*filters, f"format={frame.format.name}"])
        yield from graph.run(frame)


def encode(frames: Iterable[av.VideoFrame], path: Path, preset: str, crf: float) -> int:
    """Write the frames with x264 and return their number."""
    remaining = iter(frames)
    first = next(remaining)
    with av.open(f"file:{path}", "w") as file:
        stream = file.add_stream("libx264", FPS, {"preset": preset, "crf": f"{crf:g}"})
        context = stream.codec_context
        context.width, context.height = first.width, first.height
        context.pix_fmt = first.format.name
        context.thread_type = "AUTO"  # type: ignore[assignment, unused-ignore]
        for index, frame in enumerate(chain([first], remaining)):
            frame.pts, frame.time_base, frame.pict_type = index, Fraction(1, FPS), 0
            file.mux(stream.encode(frame))
        file.mux(stream.encode(None))
    return index + 1

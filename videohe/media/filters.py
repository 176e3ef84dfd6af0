"""FFmpeg's filters as a function from frames to frames."""

from collections.abc import Iterator, Sequence

import av
from av.filter import Graph
from av.filter.context import FilterContext

from videohe.media.compat import fraction

PALETTE = "palette"  # not one of FFmpeg's: the pair that reduces a frame to its own 256 colours


class FilterChain:
    """Filters in a row, written `name=arguments`, for frames like the one given."""

    def __init__(self, like: av.VideoFrame, filters: Sequence[str]) -> None:
        self._graph = Graph()
        self._graph.threads = 1
        last = self._graph.add(
            "buffer",
            f"video_size={like.width}x{like.height}:pix_fmt={like.format.name}:pixel_aspect=1:"
            f"time_base={fraction(like.time_base) or 1}:"
            f"colorspace={like.colorspace}:range={like.color_range}",
        )
        for text in [*filters, "buffersink"]:
            last = self._add_palette(last) if text == PALETTE else self._add(last, text)
        self._graph.configure()

    def run(self, frame: av.VideoFrame | None) -> Iterator[av.VideoFrame]:
        """Yield the frames that are ready after this one. None asks for the rest."""
        self._graph.vpush(frame)
        while True:
            try:
                yield self._graph.vpull()
            except (BlockingIOError, EOFError):
                return

    def _add(self, before: FilterContext, text: str) -> FilterContext:
        name, _, arguments = text.partition("=")
        node = self._graph.add(name, arguments or None)
        before.link_to(node)
        return node

    def _add_palette(self, before: FilterContext) -> FilterContext:
        split = self._add(before, "split")
        # An ordered dither stays still from frame to frame.
        use = self._add(split, "paletteuse=new=1:dither=bayer:bayer_scale=4")
        choose = self._graph.add("palettegen", "stats_mode=single")
        split.link_to(choose, 1, 0)
        choose.link_to(use, 0, 1)
        return use

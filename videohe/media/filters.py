"""FFmpeg's filters as a function from frames to frames."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import av
from av.filter import Graph
from av.filter.context import FilterContext

from videohe.media.compat import fraction

PALETTE = "palette"  # not one of FFmpeg's: the pair that reduces a frame to its own 256 colours
FIELD_MATCH = "match"  # nor this: `fieldmatch` for frames of any depth


class FilterChain:
    """Filters in a row, written `name=arguments`, for frames like the one given.

    A filter that changes the `rate` needs to know it, to share out the closed captions.
    """

    def __init__(
        self, like: av.VideoFrame, filters: Sequence[str], rate: Fraction = Fraction(0)
    ) -> None:
        self._graph = Graph()
        self._graph.threads = 1
        last = self._graph.add(
            "buffer",
            f"video_size={like.width}x{like.height}:pix_fmt={like.format.name}:pixel_aspect=1:"
            f"time_base={fraction(like.time_base) or 1}:frame_rate={rate}:"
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
        if name == FIELD_MATCH:
            return self._add_field_match(before, arguments)
        node = self._graph.add(name, arguments or None)
        before.link_to(node)
        return node

    def _add_field_match(self, before: FilterContext, arguments: str) -> FilterContext:
        """The filter compares only 8-bit frames, but can weave those of a second input."""
        # With two inputs, it never gives out the last frame. So that one is sent twice.
        split = self._add(self._add(before, "tpad=stop=1:stop_mode=clone"), "split")
        match = self._add(self._add(split, "scale=interl=1"), f"fieldmatch={arguments}:ppsrc=1")
        split.link_to(match, 1, 1)
        return match

    def _add_palette(self, before: FilterContext) -> FilterContext:
        split = self._add(before, "split")
        # An ordered dither stays still from frame to frame.
        use = self._add(split, "paletteuse=new=1:dither=bayer:bayer_scale=4")
        choose = self._graph.add("palettegen", "stats_mode=single")
        split.link_to(choose, 1, 0)
        choose.link_to(use, 0, 1)
        return use

"""What passes from a sequence job's source to its sink, and how it is kept in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from videohe.cores import usable_cores
from videohe.media.stills.still import Picture, Still
from videohe.picture.result import FrameResult

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4  # each holds a whole still, and a film scan may be 100 MB


class Frame(NamedTuple):
    number: int
    still: Still  # of one picture
    origin: Path | None  # the file that it came from

    @property
    def picture(self) -> Picture:
        return self.still.pictures[0]

    def showing(self, picture: Picture) -> "Frame":
        return self._replace(still=replace(self.still, pictures=[picture]))


Enhanced = tuple[Frame, FrameResult]


class Pool(ThreadPoolExecutor):
    """Decodes or encodes a few stills at once, since their codecs use one core each."""

    def __init__(self) -> None:
        self._count = min(usable_cores(), _MOST_THREADS)
        super().__init__(self._count, "videohe")

    def ahead(
        self, work: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Future[Result]]]:
        """Yield the items in order. Unlike `map`, it takes them only as there is room."""
        begun: deque[tuple[Item, Future[Result]]] = deque()
        for item in items:
            begun.append((item, self.submit(work, item)))
            if len(begun) >= self._count:
                yield begun.popleft()
        yield from begun

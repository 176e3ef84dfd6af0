"""Snapshots and recordings. Both are written on threads, so that the picture never waits."""

import itertools
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from threading import Thread

import av
from av.video.reformatter import VideoReformatter

from videohe.encoding import Encoding
from videohe.errors import VideoHEError
from videohe.jobs.frame_queue import FrameQueue
from videohe.jobs.live_output import LiveSink
from videohe.jobs.outputs import PendingFile
from videohe.media.live.capture import Capture
from videohe.media.live.connections import Frame
from videohe.media.live.waiting import join

_QUICK = Encoding(preset="ultrafast")  # leaves the processor to the window


class Recorder:
    """Saves into `folder`, and tells `announce` how each went, from any thread."""

    def __init__(self, folder: Path, capture: Capture, announce: Callable[[str], None]) -> None:
        self._folder, self._capture, self._announce = folder, capture, announce
        self._queue: FrameQueue | None = None
        self._threads: list[Thread] = []
        self._names: set[Path] = set()

    @property
    def recording(self) -> bool:
        return self._queue is not None

    def snapshot(self, frame: av.VideoFrame) -> None:
        rgb = VideoReformatter().reformat(frame, format="rgb24", interpolation="BICUBIC")
        path = self._free_name(".png")

        def save() -> str:
            with PendingFile(path) as file, file.explaining():
                rgb.to_image().save(file.temporary, "PNG", compress_level=3)  # type: ignore[no-untyped-call, unused-ignore]
                file.publish()
            return f"saved {path}"

        self._in_background(save)

    def toggle_recording(self) -> None:
        if self._queue:
            self._stop_recording()
            return
        queue = self._queue = FrameQueue(self._capture.info)
        path = self._free_name(".mp4")
        self._in_background(lambda: self._record(queue, path))

    def put(self, frame: Frame) -> None:
        """Give a frame away to the recording, if there is one."""
        if queue := self._queue:
            queue.put(frame)

    def close(self) -> None:
        self._stop_recording()
        for thread in self._threads:
            join(thread)

    def _stop_recording(self) -> None:
        queue, self._queue = self._queue, None
        if queue:
            queue.end()

    def _record(self, queue: FrameQueue, path: Path) -> str:
        shown = self._capture.info.as_sdr()
        try:
            with closing(LiveSink(path, self._capture, _QUICK, info=shown)) as sink:
                for frame in queue:
                    sink.write(frame)
        finally:
            if self._queue is queue:
                self._stop_recording()
        return f"saved {path}" + f", less {queue.dropped} dropped frames" * bool(queue.dropped)

    def _in_background(self, work: Callable[[], str]) -> None:
        def run() -> None:
            try:
                self._announce(work())
            except VideoHEError as error:
                self._announce(str(error))

        self._threads = [*filter(Thread.is_alive, self._threads), Thread(target=run)]
        self._threads[-1].start()

    def _free_name(self, suffix: str) -> Path:
        stem = time.strftime("videohe-%Y%m%d-%H%M%S")
        marks = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
        paths = (self._folder / f"{stem}{mark}{suffix}" for mark in marks)
        path = next(path for path in paths if path not in self._names and not path.exists())
        self._names.add(path)
        return path

"""The preview's loop: take the newest frame, enhance it, show it, and obey the keys."""

import logging
import time
from contextlib import ExitStack, closing
from pathlib import Path

import av

from videohe.encoding import Encoding
from videohe.errors import UsageError
from videohe.frames import SdrView, enhance_frame
from videohe.jobs.conversion import planner_for, settings_for
from videohe.jobs.outputs import make_folder
from videohe.jobs.report import NOTICE
from videohe.media.live.feed import Feed, LiveFrame
from videohe.media.live.origin import origin_of
from videohe.media.live.virtual_camera import VirtualCamera
from videohe.media.read.source import Excerpt
from videohe.picture.engine import Engine
from videohe.picture.result import FrameResult
from videohe.planes import Pixels
from videohe.preview.compose import Composer, fit
from videohe.preview.controls import SEEKS, Controls, key_of
from videohe.preview.meter import Meter
from videohe.preview.overlay import RED, Card, figures_card, help_card, label_card, position_card
from videohe.preview.recorder import Recorder
from videohe.preview.screen import LARGEST, Screen
from videohe.reception import Reception
from videohe.settings import Settings

log = logging.getLogger(__name__)

_FIRST_SIZE = (1280, 720)  # the most that a new window takes; most screens hold it
_NARROWEST = 960  # a new window's picture is enlarged to about this
_SMALLEST = 16
_RESPONSE = 0.03  # seconds for which the keys may go unheeded while no frame comes
_FIGURES_LAST = 0.1  # seconds
_NEWS_LASTS = 3.0


def preview(
    source: str | None,
    controls: Controls,
    reception: Reception,
    *,
    start: float = 0.0,
    loop: bool = False,
    folder: Path = Path(),
    virtual_camera: bool = False,
    meter: Meter | None = None,
    encoding: Encoding | None = None,
) -> None:
    """Show a source until it ends, the window is closed, or `controls.quit` is set.

    It is deinterlaced, cropped and scaled as `encoding` says.
    """
    meter, origin = meter or Meter(), source and origin_of(source)
    plan = planner_for(origin, encoding or Encoding(), Excerpt(start), log.warning)
    with ExitStack() as cleanup:
        # First, so that OpenCV loads while the camera wakes.
        screen = cleanup.enter_context(closing(Screen(meter.note)))
        feed = cleanup.enter_context(Feed(source, reception, start=start, loop=loop, plan=plan))
        make_folder(folder)
        camera = None
        if virtual_camera:
            camera = cleanup.enter_context(closing(VirtualCamera(feed.capture.info.as_sdr())))
        session = _Session(feed, screen, controls, meter, folder, camera)
        cleanup.enter_context(closing(session)).run()


class _Session:
    _live: LiveFrame
    _original: av.VideoFrame | None = None  # of `_live`, as it is shown
    _enhanced: av.VideoFrame
    _analysis: FrameResult

    def __init__(
        self,
        feed: Feed,
        screen: Screen,
        controls: Controls,
        meter: Meter,
        folder: Path,
        camera: VirtualCamera | None,
    ) -> None:
        self._feed, self._screen, self._controls = feed, screen, controls
        self._meter, self._camera = meter, camera
        self._reader = feed.reader()
        self._engine, self._sdr = Engine(self._settings), SdrView()
        self._composer = Composer()
        self._recorder = Recorder(folder, feed.capture, self._announce)
        self._window_size = _first_size(feed.capture.info.width, feed.capture.info.height, controls)
        self._figures: tuple[float, Card] | None = None  # with the time when it was drawn
        self._news = (0.0, "")  # with the time until which it shows
        self._drawn = 0.0
        self._seeks = 0  # before the frame that is shown
        self._position_until = 0.0  # it shows after a seek, even without the overlay
        feed.on_audio = self._recorder.put

    def run(self) -> None:
        self._open()
        while not (self._controls.quit or self._screen.closed or self._is_over):
            changed = self._obey()
            if not self._screen.wait(_RESPONSE):
                continue
            if self._controls.paused or (self._reader.ended and not self._feed.error):
                time.sleep(_RESPONSE)
            elif live := self._reader.take(_RESPONSE):
                self._play(live)
                continue
            if (newest := self._feed.newest) and newest.seeks != self._seeks:  # while paused
                self._enhance(newest)
                changed = True
            if changed or time.monotonic() - self._drawn > _FIGURES_LAST:
                if self._engine.settings != self._settings:
                    self._enhance(self._live)
                self._draw()
        self._obey()  # which raises if the window failed

    def close(self) -> None:
        self._recorder.close()

    @property
    def _settings(self) -> Settings:
        settings = self._controls.settings
        is_hdr = self._feed.capture.info.hdr
        return settings_for(settings, None, holds_hdr=False) if is_hdr else settings

    @property
    def _is_over(self) -> bool:
        """A still, or a paused last frame, stays up."""
        stays = self._controls.paused or self._live.number == 1
        return self._reader.ended and not stays and not self._feed.error

    def _open(self) -> None:
        """Keep a file at its beginning until the window is there."""
        self._feed.hold(True)
        assert self._feed.newest
        self._enhance(self._feed.newest)
        self._draw()
        while not self._screen.wait(_RESPONSE) and not self._screen.closed:
            pass
        self._obey()
        log.log(NOTICE, "%s; press H for help", self._feed.capture)
        if self._camera:
            log.log(NOTICE, "the virtual camera is %s", self._camera.name)
        self._apply_pause()

    def _apply_pause(self) -> None:
        self._reader.rejoin()
        self._feed.hold(self._controls.paused)

    def _play(self, live: LiveFrame) -> None:
        self._enhance(live)
        self._draw(live.arrival)
        if self._camera:
            self._camera.write(self._enhanced)
        self._recorder.put(self._enhanced)

    def _enhance(self, live: LiveFrame) -> None:
        if self._engine.settings != self._settings or live.seeks != self._seeks:
            self._engine, self._figures = Engine(self._settings), None
        self._live, self._seeks, self._original = live, live.seeks, None
        self._enhanced, self._analysis = enhance_frame(self._engine, live.frame, live.time)

    def _draw(self, arrival: float | None = None) -> None:
        view, divider = self._controls.view, self._controls.divider
        canvas = self._screen.canvas(*self._window_size)
        if view != "enhanced" and self._original is None:
            self._original = self._sdr.of(self._live.frame)
        self._composer.paint(
            canvas, self._original or self._enhanced, self._enhanced, view, divider
        )
        self._annotate(canvas)
        self._screen.show(canvas, arrival)
        self._drawn = time.monotonic()

    def _annotate(self, canvas: Pixels) -> None:
        controls, now = self._controls, time.monotonic()
        if controls.overlay:
            self._figures_card(now).paint(canvas, 0, 0)
            if controls.view != "enhanced":
                label_card("original").paint(canvas, 0, 1)
                label_card("enhanced").paint(canvas, 1, 1)
        duration = self._feed.capture.duration
        if duration and (controls.overlay or now < self._position_until):
            position_card(self._live.position, duration).paint(canvas, 0.5, 0)
        if self._recorder.recording:
            label_card("REC", RED).paint(canvas, 1, 0)
        until, news = self._news
        state = self._feed.capture.trouble or "paused" * controls.paused
        if text := news if now < until else state:
            label_card(text).paint(canvas, 0.5, 1)
        if controls.help:
            help_card().paint(canvas, 0.5, 0.5)

    def _figures_card(self, now: float) -> Card:
        if not self._figures or now - self._figures[0] > _FIGURES_LAST:
            figures = (*self._meter.read(), self._reader.dropped)
            self._figures = now, figures_card(self._controls.settings, self._analysis, *figures)
        return self._figures[1]

    def _obey(self) -> bool:
        """Act on the window's events, and say whether there were any."""
        events = list(self._screen.events())
        for kind, value in events:
            if kind == "key":
                self._press(key_of(value))
            elif kind == "drag":
                place = fit(self._enhanced.width, self._enhanced.height, self._window_size)
                self._controls.divider = min(max((value - place.left) / place.width, 0), 1)
            elif min(value) >= _SMALLEST:
                shrink = min(1, LARGEST[0] / value[0], LARGEST[1] / value[1])
                self._window_size = (int(value[0] * shrink), int(value[1] * shrink))
        return bool(events)

    def _press(self, key: str) -> None:
        try:
            self._controls.press(key)
        except UsageError as clash:
            self._news = time.monotonic() + _NEWS_LASTS, str(clash)
        if key == "s":
            self._recorder.snapshot(self._enhanced)
        elif key == "r":
            self._recorder.toggle_recording()
        elif key == " ":
            self._apply_pause()
        elif key in SEEKS:
            self._seek(SEEKS[key])

    def _seek(self, seconds: float) -> None:
        until = time.monotonic() + _NEWS_LASTS
        if self._feed.capture.duration:
            self._feed.seek_by(seconds)
            self._position_until = until
        else:
            self._news = until, "cannot seek in this source"

    def _announce(self, text: str) -> None:
        self._news = time.monotonic() + _NEWS_LASTS, text
        log.log(NOTICE, "%s", text)


def _first_size(width: int, height: int, controls: Controls) -> tuple[int, int]:
    width *= 2 if controls.view == "side-by-side" else 1
    widest = min(max(width, _NARROWEST), _FIRST_SIZE[0])
    place = fit(width, height, (widest, _FIRST_SIZE[1]))
    return max(place.width, _NARROWEST), max(place.height, _NARROWEST * 9 // 16)

"""The preview's loop: take the newest frame, enhance it, show it, and obey the keys."""

import logging
import time
from contextlib import ExitStack, closing
from pathlib import Path

import av

from videohe.frames import enhance_frame
from videohe.jobs.outputs import make_folder
from videohe.jobs.report import NOTICE
from videohe.live.feed import Feed, Shot
from videohe.live.preview.compose import Composer, fit
from videohe.live.preview.controls import Controls, key_of
from videohe.live.preview.keepsakes import Keepsakes
from videohe.live.preview.meter import Meter
from videohe.live.preview.overlay import RED, Card, figures_card, help_card, label_card
from videohe.live.preview.screen import LARGEST, Screen
from videohe.media.virtual_camera import VirtualCamera
from videohe.picture.analysis import Analysis
from videohe.picture.sequence import PictureSequence
from videohe.planes import Pixels
from videohe.reception import Reception

log = logging.getLogger(__name__)

_FIRST_ROOM = (1280, 720)  # the most that a new window takes; most screens hold it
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
) -> None:
    """Show a source until it ends, the window is closed, or `controls.quit` is set."""
    meter = meter or Meter()
    with ExitStack() as cleanup:
        # First, so that OpenCV loads while the camera wakes.
        screen = cleanup.enter_context(closing(Screen(meter.note)))
        feed = cleanup.enter_context(Feed(source, reception, start=start, loop=loop))
        make_folder(folder)
        camera = None
        if virtual_camera:
            camera = cleanup.enter_context(closing(VirtualCamera(feed.capture.traits)))
        session = _Session(feed, screen, controls, meter, folder, camera)
        cleanup.enter_context(closing(session)).run()


class _Session:
    _shot: Shot
    _enhanced: av.VideoFrame
    _analysis: Analysis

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
        self._viewer = feed.viewer()
        self._sequence = PictureSequence(controls.settings)
        self._composer = Composer()
        self._keepsakes = Keepsakes(folder, feed.capture, self._announce)
        self._room = _first_room(feed.capture.traits.width, feed.capture.traits.height, controls)
        self._figures: tuple[float, Card] | None = None  # with the time when it was drawn
        self._news = (0.0, "")  # with the time until which it shows
        self._drawn = 0.0
        feed.on_sound = self._keepsakes.put

    def run(self) -> None:
        self._open()
        while not (self._controls.quit or self._screen.closed or self._is_over):
            changed = self._obey()
            if not self._screen.wait(_RESPONSE):
                continue
            if self._controls.paused or (self._viewer.ended and not self._feed.error):
                time.sleep(_RESPONSE)
            elif shot := self._viewer.take(_RESPONSE):
                self._play(shot)
                continue
            if changed or time.monotonic() - self._drawn > _FIGURES_LAST:
                if self._sequence.settings != self._controls.settings:
                    self._enhance(self._shot)
                self._draw()
        self._obey()  # which raises if the window failed

    def close(self) -> None:
        self._keepsakes.close()

    @property
    def _is_over(self) -> bool:
        """A still, or a paused last frame, stays up."""
        stays = self._controls.paused or self._shot.number == 1
        return self._viewer.ended and not stays and not self._feed.error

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
        self._viewer.rejoin()
        self._feed.hold(self._controls.paused)

    def _play(self, shot: Shot) -> None:
        self._enhance(shot)
        self._draw(shot.arrival)
        if self._camera:
            self._camera.write(self._enhanced)
        self._keepsakes.put(self._enhanced)

    def _enhance(self, shot: Shot) -> None:
        if self._sequence.settings != self._controls.settings:
            self._sequence, self._figures = PictureSequence(self._controls.settings), None
        self._shot = shot
        self._enhanced, self._analysis = enhance_frame(self._sequence, shot.frame, shot.time)

    def _draw(self, arrival: float | None = None) -> None:
        view, divider = self._controls.view, self._controls.divider
        picture = self._composer.compose(
            self._shot.frame, self._enhanced, view, divider, self._room
        )
        canvas = self._screen.canvas(*self._room)
        picture.paint(canvas)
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
        if self._keepsakes.recording:
            label_card("REC", RED).paint(canvas, 1, 0)
        until, news = self._news
        state = self._feed.capture.trouble or "paused" * controls.paused
        if text := news if now < until else state:
            label_card(text).paint(canvas, 0.5, 1)
        if controls.help:
            help_card().paint(canvas, 0.5, 0.5)

    def _figures_card(self, now: float) -> Card:
        if not self._figures or now - self._figures[0] > _FIGURES_LAST:
            figures = (*self._meter.read(), self._viewer.dropped)
            self._figures = now, figures_card(self._controls.settings, self._analysis, *figures)
        return self._figures[1]

    def _obey(self) -> bool:
        """Act on the window's events, and say whether there were any."""
        events = list(self._screen.events())
        for kind, value in events:
            if kind == "key":
                self._press(key_of(value))
            elif kind == "drag":
                place = fit(self._enhanced.width, self._enhanced.height, self._room)
                self._controls.divider = min(max((value - place.left) / place.width, 0), 1)
            elif min(value) >= _SMALLEST:
                shrink = min(1, LARGEST[0] / value[0], LARGEST[1] / value[1])
                self._room = (int(value[0] * shrink), int(value[1] * shrink))
        return bool(events)

    def _press(self, key: str) -> None:
        self._controls.press(key)
        if key == "s":
            self._keepsakes.snapshot(self._enhanced)
        elif key == "r":
            self._keepsakes.toggle_recording()
        elif key == " ":
            self._apply_pause()

    def _announce(self, text: str) -> None:
        self._news = time.monotonic() + _NEWS_LASTS, text
        log.log(NOTICE, "%s", text)


def _first_room(width: int, height: int, controls: Controls) -> tuple[int, int]:
    width *= 2 if controls.view == "side-by-side" else 1
    widest = min(max(width, _NARROWEST), _FIRST_ROOM[0])
    place = fit(width, height, (widest, _FIRST_ROOM[1]))
    return max(place.width, _NARROWEST), max(place.height, _NARROWEST * 9 // 16)

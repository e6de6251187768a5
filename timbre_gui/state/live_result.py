"""The result as a buffer that follows every edit: first at the playhead, then everywhere."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from dsp.ground.audio import add_at, padded
from dsp.ground.loudness import played_loudness
from dsp.ground.progress import Progress
from dsp.ground.scratch import silence
from dsp.project import Project, Render, Studio, prepare
from dsp.project.render import layer_of
from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Request
from timbre_gui.state.live_preview import LivePreview
from timbre_gui.state.session import Session, Solo
from timbre_gui.state.time_view import TimeView

BLOCK_SECONDS = 1 / 32
URGENT_AT_ONCE, BLOCKS_AT_ONCE = 9, 32  # the first reach past what the device holds already
URGENT_BLOCKS = 24  # the player has already read this far ahead
SLIGHT_DECIBELS = 2
QUICK_SECONDS = 10  # so little of a song is rendered sooner than waited for
DRAG_SECONDS = 0.25  # once ahead, it waits to see whether the slider moves on
# Two channels, so that an edit never waits for a block of the last one.
FIRST, REST = "result", "rest of the result"


class _Buffer:
    """It starts as the song, and is a copy only if the render changes something."""

    def __init__(self, render: Render) -> None:
        song, length = render.song, render.length
        self.song, self.is_copy = song, render.read != song.read
        self.samples = silence(song.channels, length) if self.is_copy else song.samples
        if self.is_copy:
            add_at(self.samples, song.samples, 0)
        self.writing = threading.Lock()
        loudness = played_loudness(song.read, song.length, song.rate, song.speakers)
        shape = song.rate, song.channels, length
        self.track = Track(
            partial(padded, self.samples), *shape, song.peak, loudness, song.speakers
        )

    def can_hold(self, render: Render) -> bool:
        same = (self.song, self.track.length) == (render.song, render.length)
        return same and (self.is_copy or render.read == self.song.read)


class _Filling:
    """One render on its way into the buffer, in the order in which it will be heard."""

    def __init__(self, buffer: _Buffer, render: Render, time: TimeView) -> None:
        self.buffer, self.render, self._time = buffer, render, time
        self._size = round(BLOCK_SECONDS * render.song.rate)
        self.stale = np.full(-(-render.length // self._size), buffer.is_copy)

    def step(self, progress: Progress) -> bool:
        """Write the next blocks. True if they are about to be heard."""
        if not self.stale.any():
            return False
        index, rate, size = np.arange(len(self.stale)), self.render.song.rate, self._size
        here = min(int(self._time.playhead * rate) // size, len(index) - 1)
        wait = (index - here) % len(index)
        if loop := self._time.loop:
            begin, end = (int(time * rate) // size for time in loop)
            inside = (index >= begin) & (index <= end)
            wait = np.where(inside, (index - here) % (end - begin + 1), wait + len(index))
        first = int(index[self.stale][wait[self.stale].argmin()])
        urgent = bool(self.stale.all() or wait[first] < URGENT_BLOCKS)
        last = first + (URGENT_AT_ONCE if urgent else BLOCKS_AT_ONCE)
        start, stop = first * size, min(last * size, self.render.length)
        samples = self.render.read(start, stop)
        with self.buffer.writing:
            progress.check()  # a newer edit may have written here meanwhile
            self.buffer.samples[:, start:stop] = samples
        self.stale[first:last] = False
        return urgent


class LiveResult(QObject):
    changed = Signal()
    """`track`, `complete` or `notices` changed."""
    ready_at_playhead = Signal(object)
    """The samples about to be heard are now those of this project. Any thread may emit it."""
    _reached = Signal(object, object)
    """From a worker: whether it has been stopped since, and what to do in the window if not."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.preview = LivePreview(session)
        self.complete = False
        self.notices: tuple[str, ...] = ()
        self._exact: Track | None = None
        self._acting: tuple[str, ...] = ()
        self._louder = 0.0
        self._song = session.project.song
        self._buffer: _Buffer | None = None
        self._last: Render | None = None
        self._reached.connect(self._act)
        self.preview.changed.connect(self.changed)
        self.preview.ready_at_playhead.connect(self.ready_at_playhead)
        session.cancelled.connect(self._cancelled)

    @property
    def track(self) -> Track | None:
        return self.preview.track or self._exact

    @property
    def acting(self) -> tuple[str, ...]:
        """The jobs that change the sound."""
        return self.preview.acting if self.preview.track else self._acting

    def render(self, layer: str) -> None:
        """Bring the buffer up to date with the session. The old sound plays until then."""
        session, project, solo = self._session, self._session.project, self._session.solo
        self.complete = False
        session.workers.drop(REST)
        if project.song != self._song or project.song is None:
            self._song = project.song
            self._forget()
        if project.song is None:
            return
        make, hasty = partial(self._render, project, layer, solo), session.studio.hasty()

        def first(progress: Progress) -> _Filling:
            render, buffer = make(hasty, progress), self._buffer
            if not (buffer and buffer.can_hold(render)):
                buffer = self._buffer = _Buffer(render)
            filling = _Filling(buffer, render, session.time)
            filling.step(progress)
            if abs(render.louder - self._louder) < SLIGHT_DECIBELS:
                self.ready_at_playhead.emit(project)  # or else only with the gain that offsets it
            return filling

        def begun(filling: _Filling) -> None:
            self._begin(project, filling)
            if not request.superseded.is_set():
                again = partial(make, session.studio) if hasty.guessed else None
                fill = partial(self._fill, project, filling, again, stopped := threading.Event())
                rest = Request(fill, self._finish, self._fail, "Rendering", superseded=stopped)
                session.workers.submit(REST, rest)

        def failed(message: str) -> None:
            if not request.superseded.is_set():
                self._fail(message)

        key = session.analysis_key()
        request = Request(first, begun, failed, "Analysing", key, live=True, urgent=True)
        session.workers.submit(FIRST, request)
        if solo:
            self.preview.stop()
        else:
            self.preview.stand_in(project, layer)
        self.changed.emit()

    def _render(
        self, project: Project, layer: str, solo: Solo | None, studio: Studio, progress: Progress
    ) -> Render:
        render = self._last = prepare(project, studio, progress.part(0, 0.9), last=self._last)
        step = progress.part(0.9, 1)
        if solo:
            return replace(render, read=solo.make(studio, project, step), louder=0.0)
        return layer_of(render, layer, project, studio, step)

    def _fill(
        self,
        project: Project,
        filling: _Filling,
        again: Callable[[Progress], Render] | None,
        stopped: threading.Event,
        progress: Progress,
    ) -> Track:
        """`again` makes the exact render, if this one holds a guess."""

        def get_ahead() -> None:
            while filling.step(progress):
                self.ready_at_playhead.emit(project)

        get_ahead()
        # Only now, or the player would find the buffer's old sound just ahead.
        self._reached.emit(stopped, self.preview.stop)
        if filling.stale.sum() * BLOCK_SECONDS > QUICK_SECONDS:
            stopped.wait(DRAG_SECONDS)
        progress.check()
        if again:
            filling = _Filling(filling.buffer, again(progress.part(0, 0)), self._session.time)
            filling.step(progress)
            self._reached.emit(stopped, partial(self._begin, project, filling))
        while filling.stale.any():
            progress(1 - filling.stale.mean())
            get_ahead()
        return filling.buffer.track.measured()

    def _act(self, stopped: threading.Event, action: Callable[[], None]) -> None:
        if not stopped.is_set():
            action()

    def _begin(self, project: Project, filling: _Filling) -> None:
        render, track = filling.render, filling.buffer.track
        # The last loudness stands in until the new one is known, so that the level does not pump.
        # A job's own change of loudness is allowed for at once, or it would blare.
        old, step = self._exact or track, render.louder - self._louder
        self._exact = replace(
            track, loudness=old.loudness + step, peak=old.peak * 10 ** (step / 20)
        )
        self.notices, self._acting, self._louder = render.notices, render.acting, render.louder
        self.preview.postpone()
        self.changed.emit()
        self.ready_at_playhead.emit(project)
        self._session.show_reports(render.reports)

    def _finish(self, track: Track) -> None:
        self._exact, self.complete = track, True
        self._session.reported.emit()  # what a job notes as it is read is now complete
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self._forget()
        self._session.complain(message)

    def _cancelled(self) -> None:
        if not self.complete:
            self._forget()  # half old and half new is no result

    def _forget(self) -> None:
        for channel in (FIRST, REST):
            self._session.workers.drop(channel)
        self._exact, self.notices, self._acting, self._louder = None, (), (), 0.0
        self._last = None
        self.preview.stop()
        self._session.show_reports({})
        self.changed.emit()

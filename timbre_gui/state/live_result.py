"""The result as a buffer that follows every edit: first at the playhead, then everywhere."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from dsp.ground.audio import Audio, padded
from dsp.ground.loudness import played_loudness
from dsp.ground.progress import Progress
from dsp.project import Project, Render, prepare
from dsp.project.render import layer_of
from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Request
from timbre_gui.state.live_preview import LivePreview
from timbre_gui.state.session import Session

BLOCK_SECONDS = 0.25
BLOCKS_AT_ONCE = 4
URGENT_BLOCKS = 3  # the player has already read this far ahead
CHANNEL = "result"


class LiveResult(QObject):
    changed = Signal()
    """`track`, `complete` or `notices` changed."""
    ready_at_playhead = Signal(object)
    """The samples about to be heard are now those of this project."""
    _begun = Signal(object, object, object)
    _louder_at_playhead = Signal(float)
    _ahead_of_playhead = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.preview = LivePreview(session)
        self._exact: Track | None = None
        self.complete = False
        self.notices: tuple[str, ...] = ()
        self._acting: tuple[str, ...] = ()
        self._song = session.project.song
        # Only the channel's one running thread touches these three.
        self._buffer = np.zeros((0, 0), np.float32)
        self._buffer_song: Audio | None = None
        self._song_loudness = 0.0
        self._louder = 0.0
        self._begun.connect(self._begin)
        self._louder_at_playhead.connect(self._expect)
        self._ahead_of_playhead.connect(self._take_over)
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
        if project.song != self._song or project.song is None:
            self._song = project.song
            self._forget()
        if project.song is None:
            session.workers.drop(CHANNEL)
            return

        def work(progress: Progress) -> Track | None:
            render = prepare(project, session.studio, progress.part(0, 0.8))
            step = progress.part(0.8, 0.85)
            if solo:
                render = replace(render, read=solo.make(session.studio, project, step))
            else:
                render = layer_of(render, layer, project, session.studio, step)
            louder = render.louder if layer == "all" and not solo else 0.0
            track = self._track_for(render)
            self._begun.emit(request, track, render)
            step = progress.part(0.85, 1, "Rendering")
            return track.measured() if self._fill(project, render, louder, request, step) else None

        request = Request(work, self._finish, self._fail, "Analysing", session.analysis_key())
        session.workers.submit(CHANNEL, request)
        if solo:
            self.preview.stop()
        else:
            self.preview.stand_in(project, layer)
        self.changed.emit()

    def _track_for(self, render: Render) -> Track:
        song = render.song
        if song is not self._buffer_song or self._buffer.shape[1] != render.length:
            self._buffer, self._buffer_song = np.array(song.read(0, render.length)), song
            self._song_loudness = played_loudness(song.read, song.length, song.rate, song.speakers)
        buffer = self._buffer
        return Track(
            lambda start, stop: padded(buffer, start, stop),
            song.rate,
            song.channels,
            render.length,
            song.peak,
            self._song_loudness,
            song.speakers,
        )

    def _fill(
        self, project: Project, render: Render, louder: float, request: Request, progress: Progress
    ) -> bool:
        """False if a newer edit took over. The playhead is served first even then."""
        rate = render.song.rate
        size, length = round(BLOCK_SECONDS * rate), self._buffer.shape[1]
        index = np.arange(-(-length // size))
        stale, ahead = np.ones(len(index), bool), False
        while stale.any():
            progress(1 - stale.mean())
            here = min(int(self._session.time.playhead * rate) // size, len(index) - 1)
            wait = (index - here) % len(index)
            if loop := self._session.time.loop:
                begin, end = (int(time * rate) // size for time in loop)
                inside = (index >= begin) & (index <= end)
                wait = np.where(inside, (index - here) % (end - begin + 1), wait + len(index))
            first = int(index[stale][wait[stale].argmin()])
            urgent = stale.all() or wait[first] < URGENT_BLOCKS
            if request.superseded.is_set() and not stale.all():
                return False
            if not (urgent or ahead):
                ahead = True
                self._ahead_of_playhead.emit(request)
            last = first + (2 if urgent else BLOCKS_AT_ONCE)
            start, stop = first * size, min(last * size, length)
            self._buffer[:, start:stop] = render.read(start, stop)
            if stale.all():
                self._louder_at_playhead.emit(louder)
            stale[first:last] = False
            if urgent:
                self.ready_at_playhead.emit(project)
        return True

    def _begin(self, request: Request, track: Track, render: Render) -> None:
        if request.cancelled.is_set():
            return
        if not self.preview.track:
            self.preview.stop()
        old = self._exact
        # The last loudness stands in until the new one is known, so that the level does not pump.
        self._exact = replace(track, loudness=old.loudness, peak=old.peak) if old else track
        self.notices, self._acting = render.notices, render.acting
        self._session.show_reports(render.reports)
        self.changed.emit()

    def _take_over(self, request: Request) -> None:
        """Only now, or the player would find the buffer's old sound just ahead."""
        if self.preview.track and not (request.cancelled.is_set() or request.superseded.is_set()):
            self.preview.stop()
            self.changed.emit()

    def _expect(self, louder: float) -> None:
        """Allow for a job's change of loudness at once, or it would blare until it is measured."""
        step, self._louder = louder - self._louder, louder
        if step and (old := self._exact):
            self._exact = replace(
                old, loudness=old.loudness + step, peak=old.peak * 10 ** (step / 20)
            )
            self.changed.emit()

    def _finish(self, track: Track | None) -> None:
        self.preview.stop()
        self._exact, self.complete = track, True
        self._session.reported.emit()  # what a job notes as it is read is now complete
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self._forget()
        self._session.complain(message)

    def _cancelled(self) -> None:
        if not self.complete:
            self._session.workers.drop(CHANNEL)
            self._forget()  # half old and half new is no result

    def _forget(self) -> None:
        self.preview.stop()
        self._exact, self.notices, self._acting, self._louder = None, (), (), 0.0
        self._session.show_reports({})
        self.changed.emit()

"""The song's beat and key, kept in step with the project's corrections."""

from collections.abc import Hashable

import numpy as np
from PySide6.QtCore import QObject, Signal

from dsp.ground.audio import Reader
from dsp.ground.beats import Beats
from dsp.ground.click import click_reader
from dsp.ground.key import Key
from dsp.ground.progress import Progress
from timbre_gui.engine.workers import Request
from timbre_gui.state.session import Session

CHANNEL = "pulse"
Heard = tuple[Beats, Key | None, Reader]


class Pulse(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.beats: Beats | None = None
        self.key: Key | None = None
        self.click: Reader | None = None
        self._asked: Hashable = None
        session.song_changed.connect(self._forget)
        session.cancelled.connect(self._cancelled)

    def refresh(self) -> None:
        """Call it once the result can be heard, so that it never delays the first sound."""
        session, project, studio = self._session, self._session.project, self._session.studio
        if project.song is None:
            return
        sound = studio.file_state(project.song), project.stems_of_song(), project.separation
        if self._asked == (sound, project.corrections):
            return
        self._asked = sound, project.corrections

        def work(progress: Progress) -> Heard:
            beats = studio.song_beats(project, progress)
            return beats, studio.song_key(project), click_reader(beats, studio.audio(project.song))

        # Whatever can go wrong here has already been reported by the render.
        request = Request(work, self._take, lambda _: self._take(None), "Finding the beat", sound)
        session.workers.submit(CHANNEL, request)

    def _take(self, heard: Heard | None) -> None:
        self.beats, self.key, self.click = heard or (None, None, None)
        beats = self.beats if self.beats and self.beats.found else None
        grid = (beats.times, beats.bar_starts) if beats else (np.zeros(0), np.zeros(0))
        self._session.time.show_grid(*grid)
        self.changed.emit()

    def _forget(self) -> None:
        self._asked = None
        self._session.workers.drop(CHANNEL)
        self._take(None)

    def _cancelled(self) -> None:
        if self._session.workers.busy(CHANNEL):
            self._asked = None

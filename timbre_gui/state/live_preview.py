"""Preview passages at the playhead and ahead of it, until the exact result takes over."""

from collections.abc import Hashable
from contextlib import nullcontext

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from dsp.ground.audio import Samples, add_at
from dsp.ground.parallel import hurried
from dsp.ground.progress import Progress
from dsp.project import Project
from dsp.project.preview import PASSAGE_SECONDS, Passage, Preview, is_worth_previewing
from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import HEAD_START_MILLISECONDS, Request
from timbre_gui.state.session import Session

# An exact result that comes sooner never meets a preview. Nor does the first passage then start
# together with all the work that waited for the edit.
POLL_MILLISECONDS = HEAD_START_MILLISECONDS + 50
KEPT_PASSAGES = 16
# A new passage takes a second to analyse, and a slider should not wait for that.
NEW, AGAIN = "new preview passage", "preview passage again"


class LivePreview(QObject):
    changed = Signal()
    ready_at_playhead = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.track: Track | None = None
        """The song, changed in the passages that have been made."""
        self.acting: tuple[str, ...] = ()
        self._files: Hashable = None
        self._preview: Preview | None = None
        self._origin = 0.0
        """Where passage 0 starts: at the playhead, so that playback stays in it for longest."""
        self._wanted = session.project, "all"
        self._passages: dict[int, Passage] = {}
        self._asked: dict[int, tuple[Project, str]] = {}
        self._timer = QTimer(self, interval=POLL_MILLISECONDS)
        self._timer.timeout.connect(self._follow)

    def stand_in(self, project: Project, layer: str) -> None:
        """Until `stop`, and only if the exact result turns out to be slow."""
        session = self._session
        files = session.analysis_key(), *map(session.studio.file_state, project.sources())
        if files != self._files:
            self.stop()
        self._files, self._wanted = files, (project, layer)
        if not self._timer.isActive():
            self._timer.start()
        if self._preview:
            self._follow()

    def postpone(self) -> None:
        """Exact results still arrive, as under a dragged slider, so none is needed yet."""
        if self._timer.isActive() and not self._preview:
            self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        for channel in (NEW, AGAIN):
            self._session.workers.drop(channel)
        self._preview, self._passages, self._asked = None, {}, {}
        if self.track:
            self.track, self.acting = None, ()
            self.changed.emit()

    def _follow(self) -> None:
        session = self._session
        if not self._preview and is_worth_previewing(self._wanted[0], session.studio):
            self._preview, self._origin = Preview(session.studio), session.time.playhead
        coming = self._coming()
        if self.track and (left := self._asked.keys() - self._passages.keys() - set(coming)):
            session.workers.drop(NEW)  # after a seek, nobody waits for what it is making
            self._asked = {index: one for index, one in self._asked.items() if index not in left}
        for index in coming:
            channel = AGAIN if index in self._passages else NEW
            due = self._asked.get(index) != self._wanted
            if self._preview and due and not session.workers.busy(channel):
                self._ask(self._preview, index, channel)

    def _coming(self) -> list[int]:
        """The passage at the playhead, and the one that playback will reach next."""
        time = self._session.time
        begin, end = time.loop or (0.0, time.seconds)
        here, first, last = (
            int((min(seconds, time.seconds - 0.01) - self._origin) // PASSAGE_SECONDS)
            for seconds in (time.playhead, begin, end)
        )
        return [here, here + 1 if here < last else first if time.loop else here]

    def _ask(self, preview: Preview, index: int, channel: str) -> None:
        project, layer = self._asked[index] = self._wanted
        seconds = self._origin + index * PASSAGE_SECONDS
        is_awaited = index == self._coming()[0]

        def work(progress: Progress) -> Passage:
            with hurried() if is_awaited else nullcontext():
                return preview.passage(project, seconds, layer, progress)

        request = Request(
            work,
            lambda passage: self._take(index, project, passage),
            lambda _: None,  # the exact result will say what is wrong
        )
        self._session.workers.submit(channel, request)

    def _take(self, index: int, project: Project, passage: Passage) -> None:
        here, made = self._coming()[0], self._passages | {index: passage}
        if len(made) > KEPT_PASSAGES:
            furthest = max(made.keys() - self._coming(), key=lambda other: abs(other - here))
            del made[furthest]
            self._asked.pop(furthest, None)
        self._passages, self.track = made, _track_of(list(made.values()))
        self.acting = tuple(dict.fromkeys(self.acting * (index != here) + passage.acting))
        self.changed.emit()
        if index == here:
            self.ready_at_playhead.emit(project)
        self._follow()


def _track_of(passages: list[Passage]) -> Track:
    song = passages[0].song

    def read(start: int, stop: int) -> Samples:
        samples = np.array(song.read(start, stop))
        for passage in passages:
            add_at(samples, passage.difference, passage.start - start)
        return samples

    peak = max(song.peak, *(passage.peak for passage in passages))
    return Track(read, song.rate, song.channels, song.length, peak, speakers=song.speakers)

"""The editor's state, apart from any widget: the project, its undo history, and the playhead."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from dsp.ground.audio import Audio, Reader
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.project import DiskCache, Project, Source, Studio
from dsp.project.jobs import after_edit
from timbre_gui.engine.playback import Player
from timbre_gui.engine.workers import Request, Workers


@dataclass(frozen=True)
class Solo:
    """Something to hear in place of the result, such as only the added notes."""

    label: str
    make: Callable[[Studio, Project, Progress], Reader]
    """Runs in a worker after every edit. The reader has the result's rate, channels and length."""


class Session(QObject):
    project_changed = Signal()
    refresh_wanted = Signal()
    """After every edit, and when cancelled work is resumed."""
    cancelled = Signal()
    solo_changed = Signal()
    playhead_moved = Signal(float)
    """The position in the song, in seconds."""
    seek_wanted = Signal(float)
    message = Signal(str, bool)
    """Text for the user, and whether it is an error."""

    def __init__(self, player: Player, studio: Studio | None = None) -> None:
        super().__init__()
        self.player = player
        self.studio = studio or Studio(DiskCache.for_user())
        self.workers = Workers(self)
        self.workers.failed.connect(self.complain)
        self.history = QUndoStack(self)
        self.project = Project()
        self.solo: Solo | None = None
        self.playhead = 0.0

    def edit(self, project: Project, label: str, gesture: object = None) -> None:
        """Make one undoable step. Consecutive edits with the same `gesture` object merge."""
        project, notices = after_edit(self.project, project)
        self.tell(*notices)
        if project != self.project:
            self.history.push(_Edit(self, project, label, gesture))

    def set(self, job: str, label: str, gesture: object = None, **changes: Any) -> None:
        """Edit one job's settings, as in `set("tone", "Amount", amount=0.5)`."""
        try:
            self.edit(self.project.with_settings(job, **changes), label, gesture)
        except TimbreError as error:
            self.complain(str(error))

    def start_over(self, project: Project) -> None:
        """Take another project, with no history."""
        self.history.clear()
        self.set_solo(None)
        self.show(project)

    def show(self, project: Project) -> None:
        """Make a project the current one. Edits go through `edit`, so that they can be undone."""
        if project.song != self.project.song:
            self.set_solo(None)
        self.project = project
        self.project_changed.emit()
        self.refresh_wanted.emit()

    def use_file(
        self,
        path: Path,
        label: str,
        place: Callable[[Project, Source], Project],
        *,
        may_be_silent: bool = False,
    ) -> None:
        """Open an audio file in the background, and edit the project only if it is usable."""
        source = Source(path)
        load = self.studio.audio if may_be_silent else self.studio.reference
        self.run(
            label,
            lambda progress: load(source, progress),
            lambda _: self.edit(place(self.project, source), label),
            label=f"Opening {path.name}",
        )

    def run(
        self,
        channel: Hashable,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None] | None = None,
        *,
        label: str = "",
    ) -> None:
        """`work` in a thread, then `done(result)` here. An error is shown to the user."""
        self.workers.submit(channel, Request(work, done, label=label))

    def analysis_key(self) -> Hashable:
        """Equal for two projects whose slow analyses are the same."""
        project = self.project
        files = tuple((source.path, source.region) for source in project.sources())
        return files, project.separation, project.instrument.mode, project.drums.method

    def cancel(self) -> None:
        self.workers.cancel()
        self.cancelled.emit()

    def audition(self, audio: Audio) -> None:
        """Play a short sound now."""
        self.player.audition(audio)
        if self.player.problem:
            self.tell(self.player.problem)

    def set_solo(self, solo: Solo | None) -> None:
        if solo != self.solo:
            self.solo = solo
            self.solo_changed.emit()

    def seek(self, seconds: float) -> None:
        self.seek_wanted.emit(seconds)

    def tell(self, *sentences: str) -> None:
        if sentences:
            self.message.emit(" ".join(sentences), False)

    def complain(self, text: str) -> None:
        self.message.emit(text, True)


class _Edit(QUndoCommand):
    def __init__(self, session: Session, project: Project, label: str, gesture: object) -> None:
        super().__init__(label)
        self._session, self._gesture = session, gesture
        self._before, self._after = session.project, project

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._gesture is not self._gesture:
            return False
        self._after = other._after
        self.setObsolete(self._after == self._before)
        return True

    def redo(self) -> None:
        self._session.show(self._after)

    def undo(self) -> None:
        self._session.show(self._before)

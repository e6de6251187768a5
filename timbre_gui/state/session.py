"""The editor's state, apart from any widget: the project, its undo history, and its time axis."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from dsp.demo.places import is_demo
from dsp.ground.audio import Audio, Reader
from dsp.ground.errors import TimbreError
from dsp.ground.hashing import file_digest
from dsp.ground.parallel import hurried
from dsp.ground.progress import Progress
from dsp.project import JOBS, DiskCache, Project, Source, Studio
from dsp.project.jobs import after_edit
from dsp.separation import voice_model_state
from timbre_gui.engine.playback import Player
from timbre_gui.engine.workers import Request, Workers
from timbre_gui.state.time_view import TimeView
from timbre_gui.state.user_files import music_folder


@dataclass(eq=False)
class Home:
    """The file that a project is saved in. Each song has its own, so none overwrites another's."""

    path: Path | None = None


@dataclass(frozen=True)
class Solo:
    """Something to hear in place of the result, such as only the added notes."""

    label: str
    make: Callable[[Studio, Project, Progress], Reader]
    """Runs in a worker after every edit. The reader has the result's rate, channels and length."""


class Session(QObject):
    project_changed = Signal()
    song_changed = Signal()
    """Just before `project_changed`."""
    refresh_wanted = Signal()
    """After every edit that can be heard, and when cancelled work is resumed."""
    cancelled = Signal()
    solo_changed = Signal()
    job_changed = Signal()
    reported = Signal()
    """What `report` gives has changed."""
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
        self.time = TimeView(self)
        self.job = next(iter(JOBS))
        """The one whose tab is open."""
        self.home = Home()
        self._reports: dict[str, list[tuple[float, Any]]] = {}

    @property
    def folder(self) -> Path:
        """Where takes and dragged files are kept."""
        return self.home.path.parent if self.home.path else music_folder()

    def edit(self, project: Project, label: str, gesture: object = None) -> None:
        """Make one undoable step. Consecutive edits with the same `gesture` object merge."""
        home = self.home
        if project.song != self.project.song:
            project, home = _without_demo(project, self.project), Home()
        project, notices = after_edit(self.project, project)
        self.tell(*notices)
        if project != self.project:
            self.history.push(_Edit(self, project, home, label, gesture))

    def relink(self, project: Project) -> None:
        """An edit that may give the song another file, and yet is the same project."""
        if project != self.project:
            self.history.push(_Edit(self, project, self.home, "Relink", None))

    def set(self, job: str, label: str, gesture: object = None, **changes: Any) -> None:
        """Edit one job's settings, as in `set("tone", "Amount", amount=0.5)`."""
        try:
            project = self.project.with_settings(job, **changes)
            if project != self.project:  # whoever turns a control wants to hear it
                off = tuple(name for name in project.off if name != job)
                self.edit(replace(project, off=off), label, gesture)
        except TimbreError as error:
            self.complain(str(error))

    def start_over(self, project: Project) -> None:
        """Take another project, with no history."""
        self.history.clear()
        self.set_solo(None)
        self.show(project, Home())

    def show(self, project: Project, home: Home) -> None:
        """Make a project the current one. Edits go through `edit`, so that they can be undone."""
        before, same_home = self.project, home is self.home
        self.project, self.home = project, home
        if project.song != before.song:
            self.set_solo(None)
            self.time.reset()
            self.song_changed.emit()
        self.project_changed.emit()
        if audible(project) != audible(before) or not same_home:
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

        def work(progress: Progress) -> None:
            with hurried():
                load(source, progress.part(0, 0.9))
                file_digest(source.path, progress.part(0.9, 1))  # so that saving need not wait

        self.run(
            label,
            work,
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

    def analysis_key(self) -> frozenset[Hashable]:
        """What the project's slow analyses depend on. With another file it only grows."""
        project = self.project
        files = ((source.path, source.region) for source in project.sources())
        methods = project.separation, project.instrument.mode, project.drums.method
        return frozenset([project.song, *files, methods, voice_model_state()])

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

    def report(self, job: str, seconds: float) -> Any:
        """What a job decided for this time in the newest result; `None` where it does not act."""
        begun = (report for start, report in self._reports.get(job, [])[::-1] if start <= seconds)
        return next(begun, None)

    def show_reports(self, reports: dict[str, list[tuple[float, Any]]]) -> None:
        self._reports = reports
        self.reported.emit()

    def open_job(self, job: str) -> None:
        self.job = job
        self.job_changed.emit()

    def close(self) -> None:
        self.workers.close()
        self.history.blockSignals(True)  # it announces its own destruction, to widgets long gone

    def tell(self, *sentences: str) -> None:
        if sentences:
            self.message.emit(" ".join(sentences), False)

    def complain(self, text: str) -> None:
        self.message.emit(text, True)


def audible(project: Project) -> Project:
    """Without what does nothing to the sound."""
    sections = tuple(replace(section, name="") for section in project.sections if section.jobs)
    return replace(project, loop=None, sections=sections)


def _without_demo(project: Project, before: Project) -> Project:
    """The demo's reference must not go on changing the user's own song."""
    song, reference = project.song, project.reference
    kept = reference and reference == before.reference and is_demo(reference.path)
    return project.with_reference(None) if kept and song and not is_demo(song.path) else project


class _Edit(QUndoCommand):
    def __init__(
        self, session: Session, project: Project, home: Home, label: str, gesture: object
    ) -> None:
        super().__init__(label)
        self._session, self._gesture = session, gesture
        self._before, self._after = (session.project, session.home), (project, home)

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._gesture is not self._gesture:
            return False
        self._after = other._after
        self.setObsolete(self._after == self._before)
        return True

    def redo(self) -> None:
        self._session.show(*self._after)

    def undo(self) -> None:
        self._session.show(*self._before)

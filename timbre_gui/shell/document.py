"""The File menu's work: opening, saving, relinking and recovering."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from dsp.demo.places import is_demo
from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.project import (
    JOBS,
    LostSource,
    Project,
    Section,
    Source,
    open_project,
    save_preset,
    save_project,
)
from dsp.project import with_preset as apply_preset
from dsp.project.storage import PRESET_SUFFIX, PROJECT_SUFFIX, preset_summary
from timbre_gui.state.preferences import Preferences
from timbre_gui.state.recovery import Recovery
from timbre_gui.state.session import Session
from timbre_gui.widgets.files import choose_files, choose_folder, choose_target
from timbre_gui.widgets.questions import ask

PROJECT_FILES = f"Timbre Studio project (*{PROJECT_SUFFIX})"
PRESET_FILES = f"Timbre Studio preset (*{PRESET_SUFFIX})"


class Document(QObject):
    renamed = Signal()

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self.recovery = Recovery(session)

    @property
    def path(self) -> Path | None:
        return self._session.home.path

    def take(self, paths: list[Path], slot: str = "") -> None:
        """Files by drop, dialog or command line. `slot` is "song" or "reference" if it is known."""
        session, first = self._session, paths[0]
        if first.suffix.lower() == PROJECT_SUFFIX:
            self.open(first)
            return
        if first.suffix.lower() == PRESET_SUFFIX:
            self.load_preset(first)
            return
        if first.is_dir():
            self._take_stems(first, slot)
            return
        only_lacks_reference = session.project.song and not session.project.reference
        slots = ["song", "reference"]
        if slot == "reference" or (not slot and len(paths) == 1 and only_lacks_reference):
            slots.reverse()
        if "song" in slots[: len(paths)] and self._holds_work() and not self.may_drop_work():
            return
        session.workers.drop("document")  # such as a demo that is still being made
        for path, place in zip(paths, slots):
            Preferences().remember(path)
            if place == "song":
                session.use_file(path, "Open song", _with_new_song, may_be_silent=True)
            else:
                session.use_file(path, "Open reference", Project.with_reference)
        if len(paths) > 2:
            session.tell(f"Took the first two of {len(paths)} files: a song and a reference.")

    def open_song(self, path: Path, *, solo: bool = False) -> None:
        """A song that the editor made itself. A `solo` is played on the instrument."""

        def place(project: Project, song: Source) -> Project:
            return JOBS["instrument"].switched(_with_new_song(project, song), True)

        if not self._holds_work() or self.may_drop_work():
            put = place if solo else _with_new_song
            self._session.use_file(path, "Open song", put, may_be_silent=True)

    def choose_stems(self) -> None:
        if folder := choose_folder(self._window, "Choose the folder of the song's stems"):
            self._take_stems(folder, "song")

    def forget_stems(self) -> None:
        project = replace(self._session.project, song_stems=(), reference_stems=())
        self._session.edit(project, "Remove stems")

    def new(self) -> None:
        if self.may_drop_work():
            self._session.workers.drop("document")
            self._begin(Project(), None)

    def open_demo(self) -> None:
        def make(_: Progress) -> Project:
            from dsp.demo import SECTIONS, demo_files

            files = demo_files()
            sections = tuple(Section(*section) for section in SECTIONS)
            return Project(Source(files.song), Source(files.reference), sections=sections)

        def done(project: Project) -> None:
            if self.may_drop_work():
                self._begin(project, None)

        self._session.run("document", make, done, label="Composing the demo")

    def open(self, path: Path | None = None) -> None:
        paths = [path] if path else choose_files(self._window, "Open a project", PROJECT_FILES)
        if not paths:
            return
        self._open(paths[0], ())

    def save(self) -> bool:
        return self._save_to(self.path) if self.path else self.save_as()

    def save_as(self) -> bool:
        song = self._session.project.song
        name = (self.path or (song and song.path) or Path("Untitled")).stem + PROJECT_SUFFIX
        path = choose_target(self._window, "Save the project", name, PROJECT_FILES)
        return path is not None and self._save_to(path)

    def load_preset(self, path: Path | None = None) -> None:
        session = self._session
        for file in [path] if path else choose_files(self._window, "Use a preset", PRESET_FILES):
            try:
                session.edit(apply_preset(session.project, file), "Use preset")
                session.tell(f"{file.stem}. {preset_summary(file)}".strip())
            except TimbreError as error:
                session.complain(str(error))

    def save_preset(self) -> None:
        name = f"My sound{PRESET_SUFFIX}"
        if path := choose_target(self._window, "Save a preset", name, PRESET_FILES):
            try:
                save_preset(self._session.project, path)
                self._session.tell(f"Saved the preset {path.name}.")
            except TimbreError as error:
                self._session.complain(str(error))

    def relink_missing(self) -> None:
        paths = self._session.project.paths()
        lost = tuple(LostSource(path, changed=False) for path in paths if not path.is_file())
        if not lost:
            self._session.tell("Every file of this project is where it should be.")
        self._session.relink(self._relinked(self._session.project, lost))

    def may_drop_work(self) -> bool:
        if self._session.history.isClean():
            return True
        question = f"Save the changes to {self.path.name if self.path else 'this project'}?"
        detail = "Otherwise they are lost."
        answer = ask(self._window, question, detail, "Save", "Don't save", "Cancel")
        return self.save() if answer == "Save" else answer == "Don't save"

    def offer_recovery(self) -> bool:
        """True if work that a crash left behind was taken up again."""
        if not (autosave := self.recovery.abandoned()):
            return False
        try:
            project, lost = open_project(autosave.path)
        except TimbreError as error:
            self._session.complain(f"Unsaved work was found, but cannot be opened: {error}")
            autosave.path.rename(autosave.path.with_suffix(".damaged"))
            autosave.lock.unlock()
            return False
        when = datetime.fromtimestamp(autosave.path.stat().st_mtime)
        subject = project.song.path.name if project.song else "a project"
        detail = f"The editor stopped while you worked on {subject} ({when:%d %B, %H:%M})."
        question = "Recover your unsaved work?"
        answer = ask(self._window, question, detail, "Recover", "Discard", "Later")
        if answer == "Recover":
            self._begin(project, autosave.origin(), lost)
            self._session.history.resetClean()
            self.recovery.take_over(autosave)
            return True
        if answer == "Discard":
            autosave.discard()
        autosave.lock.unlock()
        return False

    def _open(self, path: Path, allowed: Collection[str]) -> None:
        """`allowed` are the other computers that the user has agreed to connect to."""
        refused: dict[str, None] = {}

        def may_connect(host: str) -> bool:
            if host not in allowed:
                refused[host] = None
            return host in allowed

        def done(opened: tuple[Project, tuple[LostSource, ...]]) -> None:
            project, lost = opened
            answer = "Open without them"
            if refused and lost:
                question = f"{path.name} uses files on {', '.join(list(refused)[:5])}. Connect?"
                detail = (
                    "Connecting signs in with your user name. Do so only if you trust the sender."
                )
                answer = ask(self._window, question, detail, answer, "Connect", "Cancel")
            if answer == "Connect":
                self._open(path, [*allowed, *list(refused)[:5]])
            elif answer != "Cancel" and self.may_drop_work():
                self._begin(project, path, lost)

        work = partial(open_project, path, may_connect=may_connect)
        self._session.run(
            "document", lambda step: work(progress=step), done, label=f"Opening {path.name}"
        )

    def _take_stems(self, folder: Path, slot: str) -> None:
        """They are fitted to their recording first, so that a wrong folder changes nothing."""
        session, before, of_song = self._session, self._session.project, slot != "reference"
        owner, field = (
            (before.song, "song_stems") if of_song else (before.reference, "reference_stems")
        )
        if owner is None:
            session.complain(
                f"{folder.name} is a folder. Open the song first, then drop its stems."
            )
            return

        def work(progress: Progress) -> Any:
            trial = (
                before.with_song_stems(folder) if of_song else before.with_reference_stems(folder)
            )
            session.studio.given_layers(owner, getattr(trial, field), progress)
            return getattr(trial, field)

        def done(stems: Any) -> None:
            if owner == (session.project.song if of_song else session.project.reference):
                session.edit(replace(session.project, **{field: stems}), "Use stems")
                names = ", ".join(stem.source.path.name for stem in stems)
                session.tell(f"{owner.path.name} now has these stems: {names}.")

        session.run(field, work, done, label=f"Fitting the stems in {folder.name}")

    def _holds_work(self) -> bool:
        """Whether another song would end more than a choice of files, or a play with the demo."""
        project = self._session.project
        on_demo = project.song and is_demo(project.song.path)
        bare = project == Project(project.song, project.reference)
        return bool(self.path or (project.song and not on_demo and not bare))

    def _begin(
        self, project: Project, path: Path | None, lost: tuple[LostSource, ...] = ()
    ) -> None:
        found = self._relinked(project, lost)
        self._session.start_over(found)
        if found != project:
            self._session.history.resetClean()
        self._rename(path)

    def _relinked(self, project: Project, lost: tuple[LostSource, ...]) -> Project:
        for source in lost:
            other = "Use it as it is" if source.changed else "Leave it missing"
            detail = "Your edits are kept whichever file you choose."
            if ask(self._window, f"{source}.", detail, "Locate…", other) != other:
                for path in choose_files(self._window, f"Locate {source.path.name}"):
                    project = project.relinked(source.path, path)
        return project

    def _save_to(self, path: Path) -> bool:
        try:
            save_project(self._session.project, path)
        except TimbreError as error:
            self._session.complain(str(error))
            return False
        self._session.history.setClean()
        self._rename(path)
        return True

    def _rename(self, path: Path | None) -> None:
        self._session.home.path = path and path.absolute()
        if path:
            Preferences().remember(path)
        self.renamed.emit()


def _with_new_song(project: Project, song: Source) -> Project:
    """A song dropped up here is meant for the song's jobs, not to be played on an instrument."""
    if project.song and is_demo(project.song.path):
        return Project(song, project.reference)  # what was tried on the demo leaves with it
    return replace(project.with_song(song), instrument=replace(project.instrument, mode="off"))

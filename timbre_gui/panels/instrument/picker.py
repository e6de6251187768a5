"""Choosing the project's instrument: a shipped one, a file, or one learned from dropped notes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFrame, QWidget

from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from dsp.instruments import Instrument, export_sfz, save_instrument, shipped_names
from dsp.instruments.storage import SUFFIX
from dsp.project import Project, Source
from dsp.project.instrument_stage import JOB, chosen_instrument, lesson_of, shipped_choice
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import ElidedLabel, button, column, icon_button, label, row
from timbre_gui.widgets.files import AUDIO_FILES, DropTarget, choose_files, choose_target
from timbre_gui.widgets.form import Choice

INSTRUMENT_FILES = f"Instruments (*{SUFFIX})"


class InstrumentPicker(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shipped = shipped_names()
        self.choice = Choice("Instrument")
        self.choice.setMaxVisibleItems(24)
        self.choice.activated.connect(self._pick)
        what = "Open an instrument file"
        browse = icon_button("open", what, lambda: self._browse(what, INSTRUMENT_FILES))

        self.slot = QFrame()
        self.slot.setProperty("role", "drop")
        self.slot.setAccessibleName("Notes to learn from")
        self._invitation = ElidedLabel("hint")
        notes = icon_button("open", "Choose notes to learn from", self._browse_notes)
        self.slot.setLayout(line := row(label("Learn"), self._invitation, notes, spacing=6))
        line.setContentsMargins(6, 2, 2, 2)
        DropTarget(self.slot, self.take)

        self.save = button("Save…", "Keep this instrument as a file", self._ask_save)
        self.sfz = button("Export SFZ…", "Write every key, for any sampler", self._ask_sfz)
        chooser = row(label("Instrument"), self.choice, browse)
        self.setLayout(column(chooser, self.slot, row(self.save, self.sfz)))
        session.project_changed.connect(self._follow)
        self._follow()

    def take(self, paths: list[Path]) -> None:
        """An instrument file, or recordings to add to those already learned from."""
        if paths and paths[0].suffix.lower() == SUFFIX:
            self._use_file(Source(paths[0]))
        elif paths:
            self._learn([Source(path) for path in paths])

    def save_to(self, path: Path) -> None:
        learned = bool(self._session.project.instrument_notes)

        def save(instrument: Instrument, _: Progress) -> None:
            save_instrument(path, replace(instrument, name=path.stem) if learned else instrument)

        self._write(path, save)

    def export_to(self, path: Path) -> None:
        settings = self._session.project.instrument
        export = partial(export_sfz, stretch=settings.stretch, method=settings.method)
        self._write(path, lambda instrument, step: export(instrument, path, progress=step))

    def _write(self, path: Path, write: Callable[[Instrument, Progress], None]) -> None:
        session, project = self._session, self._session.project

        def work(progress: Progress) -> None:
            if path.resolve() in map(Path.resolve, project.paths()):
                raise TimbreError(f"{path}: the project uses this file; choose another name")
            instrument, _ = chosen_instrument(
                JOB.inputs(project, session.studio), progress.part(0, 0.1)
            )
            if instrument:
                write(instrument, progress.part(0.1, 1))

        what = f"Writing {path.name}"
        session.run(("export", path), work, lambda _: session.tell(f"Wrote {path}."), label=what)

    def _use_file(self, file: Source) -> None:
        session = self._session
        trial = _playing(session.project, file=file)
        session.run(
            "instrument",
            lambda progress: chosen_instrument(JOB.inputs(trial, session.studio), progress),
            lambda _: session.edit(_playing(session.project, file=file), "Open instrument"),
            label=f"Opening {file.path.name}",
        )

    def _learn(self, sources: list[Source]) -> None:
        session = self._session

        def work(progress: Progress) -> tuple[tuple[Source, ...], list[str]]:
            usable, problems = [], []
            for source in progress.each(sources):
                try:
                    if not lesson_of(
                        JOB.inputs(session.project, session.studio), source, progress
                    ).notes:
                        raise TimbreError(f"{source.path.name} has no stable pitch")
                    usable.append(source)
                except TimbreError as error:
                    problems.append(str(error))
            if not usable:
                raise TimbreError(f"Nothing was learned: {'; '.join(problems[:3])}")
            return tuple(usable), [f"Skipped: {problem}." for problem in problems]

        def done(result: tuple[tuple[Source, ...], list[str]]) -> None:
            notes = tuple(dict.fromkeys(session.project.instrument_notes + result[0]))
            session.edit(_playing(session.project, notes=notes), "Learn instrument")
            session.tell(*result[1])

        session.run(("learn", *sources), work, done, label="Learning the instrument")

    def _pick(self, index: int) -> None:
        if (name := self.choice.itemData(index)) is not None:
            project = _playing(self._session.project).with_settings("instrument", shipped=name)
            self._session.edit(project, "Choose instrument")

    def _browse(self, title: str, kinds: str) -> None:
        if paths := choose_files(self, title, kinds):
            self._use_file(Source(paths[0]))

    def _browse_notes(self) -> None:
        self.take(choose_files(self, "Notes to learn from", AUDIO_FILES, several=True))

    def _ask_save(self) -> None:
        if path := choose_target(self, "Save instrument", self._stem() + SUFFIX, INSTRUMENT_FILES):
            self.save_to(path)

    def _ask_sfz(self) -> None:
        if path := choose_target(self, "Export SFZ", f"{self._stem()}.sfz", "SFZ (*.sfz)"):
            self.export_to(path)

    def _stem(self) -> str:
        project = self._session.project
        if project.instrument_notes:
            return project.instrument_notes[0].path.parent.name or "instrument"
        file = project.instrument_file
        return file.path.stem if file else shipped_choice(project.instrument)

    def _follow(self) -> None:
        project = self._session.project
        notes, file = project.instrument_notes, project.instrument_file
        items: dict[str | None, str] = {}
        if notes:
            items[None] = f"Learned from {len(notes)} file{'s' * (len(notes) > 1)}"
        elif file:
            items[None] = file.path.name
        if project.instrument.mode == "shift":
            items[""] = "The note's own sound"
        items |= {name: name.replace("_", " ").capitalize() for name in self._shipped}
        if [*items.values()] != [*map(self.choice.itemText, range(self.choice.count()))]:
            self.choice.clear()
            for name, text in items.items():
                self.choice.addItem(text, name)
        chosen = 0 if notes or file else self.choice.findData(shipped_choice(project.instrument))
        self.choice.setCurrentIndex(chosen)
        self._invitation.setText("drop more notes here" if notes else "drop notes or a scale here")
        for widget in (self.save, self.sfz):
            widget.setEnabled(bool(notes or file or shipped_choice(project.instrument)))


def _playing(
    project: Project, *, file: Source | None = None, notes: tuple[Source, ...] = ()
) -> Project:
    return replace(project, instrument_file=file, instrument_notes=notes)

"""The Notes tab's MIDI: the notes in view go out, and a score's notes come in as marks."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from dsp.ground.atomic import check_target, write_bytes
from dsp.ground.progress import Progress
from dsp.project import Project
from dsp.project.notes_stage import JOB, midi_of
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import icon_button, row
from timbre_gui.widgets.drag_out import DragHandle, Parcel
from timbre_gui.widgets.files import choose_files, choose_target

MIDI_FILES = "MIDI (*.mid *.midi)"


class MidiButtons(QWidget):
    def __init__(
        self, session: Session, layer: Callable[[], str], mark_from: Callable[[Path], None]
    ) -> None:
        """`layer` gives the one that is shown alone, or "" for all."""
        super().__init__()
        self._session, self._layer, self._mark_from = session, layer, mark_from
        tip = "Drag the notes of the layers that are shown into a DAW, on the song's tempo map"
        self.handle = DragHandle(session, "MIDI", tip, self._parcel)
        self.menu = QMenu(self)
        self.menu.addAction("Export MIDI…", self._ask_export)
        self.menu.addAction("Mark notes from a MIDI file…", self._ask_marks)
        more = icon_button(
            "down", "More MIDI", lambda: self.menu.popup(self.mapToGlobal(self.rect().bottomLeft()))
        )
        self.setLayout(row(self.handle, more, spacing=0))

    def export_to(self, path: Path) -> None:
        session, write = (
            self._session,
            partial(self._write, self._session.project, self._layer(), path),
        )
        session.run(
            ("export", path),
            write,
            lambda notices: session.tell(f"Wrote {path}.", *notices),
            label=f"Writing {path.name}",
        )

    def _parcel(self) -> Parcel | None:
        project, layer = self._session.project, self._layer()
        if not project.song:
            return None
        name = f"{project.song.path.stem} {layer or 'notes'}.mid"
        return Parcel(name, (project, layer), partial(self._write, project, layer))

    def _write(
        self, project: Project, layer: str, path: Path, progress: Progress
    ) -> tuple[str, ...]:
        check_target(path, protect=project.paths())
        inputs = JOB.inputs(project, self._session.studio)
        data, notices = midi_of(inputs, [layer] if layer else [], progress)
        write_bytes(path, data)
        return notices

    def _ask_export(self) -> None:
        parcel = self._parcel()
        if parcel and (path := choose_target(self, "Export MIDI", parcel.name, MIDI_FILES)):
            self.export_to(path)

    def _ask_marks(self) -> None:
        for path in choose_files(self, "Mark notes from a MIDI file", MIDI_FILES):
            self._mark_from(path)

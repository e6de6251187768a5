"""The Notes tab: pick a note in the recording, and move, bend or reshape it."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QRectF, Qt, QTimer

from dsp.ground.audio import Audio
from dsp.ground.errors import TimbreError
from dsp.ground.pitch import note_name
from dsp.ground.progress import Progress
from dsp.notes import Contour, Mark, NoteEdit, mark_of, note_at, note_in_box, read_midi_marks
from dsp.project import Project, Studio
from dsp.project.notes_stage import JOB, note_editor
from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Request
from timbre_gui.panels.base import JobPanel
from timbre_gui.panels.notes.catalogue import WIDEST_VIEW, Catalogue, clashes
from timbre_gui.panels.notes.controls import NoteControls
from timbre_gui.panels.notes.envelope import Envelopes, EnvelopeView
from timbre_gui.panels.notes.listening import edit_of, solo_of, sound_of
from timbre_gui.panels.notes.roll import NoteRoll
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import ElidedLabel, Segments, button, label, row, tooltip
from timbre_gui.widgets.files import choose_files
from timbre_gui.widgets.form import SettingsForm
from timbre_gui.widgets.plots import clock

HINTS = {
    "select": "Drag a note up or down (Shift: freely), sideways, or by an edge. "
    "Ctrl selects several. The wheel zooms time; with Ctrl, pitch.",
    "draw": "Select a note, then draw its new pitch curve.",
    "mark": "Drag a box around a note's lowest line, from its start to its end.",
}


@dataclass(frozen=True)
class _Analysis:
    song: Audio
    curves: dict[Mark, Contour]
    envelopes: Envelopes | None


class NotesPanel(JobPanel):
    busy_text = "Listening to the notes"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.selection: list[Mark] = []
        self.catalogue: Catalogue | None = None
        self._song, self._part = session.project.song, "all"

        self.roll, self.envelope = NoteRoll(session.workers, session.time), EnvelopeView()
        self.tools = Segments("Tool", {"select": "Select", "draw": "Draw", "mark": "Mark"})
        for tool, widget in self.tools.buttons.items():
            widget.setToolTip(tooltip(HINTS[tool]))
        self.parts = Segments("Hear", {"all": "Everything", "note": "Note", "rest": "Rest"})
        self.title = ElidedLabel("heading", Qt.TextElideMode.ElideRight)
        self.hint = ElidedLabel("hint", Qt.TextElideMode.ElideRight)
        what = "Mark the notes of a MIDI file that is in time with the song"
        self.midi = button("Notes from MIDI…", what, self._browse)
        self.view.addLayout(
            row(self.tools, self.title, label("Hear", "hint"), self.parts, self.midi, spacing=10)
        )
        self.view.addWidget(self.roll, 1)
        self.view.addWidget(self.hint)
        self.note_controls, self.form = NoteControls(), SettingsForm(session, "notes")
        self.controls.addWidget(self.note_controls)
        self.controls.addWidget(self.form)
        self.envelope.setFixedHeight(190)
        self.controls.addWidget(self.envelope)

        self._view_settled = QTimer(self, singleShot=True, interval=40)
        self._view_settled.timeout.connect(self._propose)
        self.roll.getViewBox().sigXRangeChanged.connect(lambda *_: self._view_settled.start())
        self.tools.chosen.connect(self._take_tool)
        self.parts.chosen.connect(self._hear)
        self.roll.chosen.connect(self.select)
        self.roll.searched.connect(self._search)
        self.roll.boxed.connect(self._mark_box)
        self.roll.edited.connect(self._edit)
        self.note_controls.edited.connect(self._edit)
        session.project_changed.connect(self._follow)
        session.solo_changed.connect(self._follow_solo)
        self._show()

    def depends_on(self, project: Project) -> object:
        marks = frozenset(edit.mark for edit in project.notes.edits)
        return project.song, project.notes.extraction, marks, tuple(self.selection[:1])

    def compute(self, studio: Studio, project: Project, progress: Progress) -> _Analysis:
        editor, first = note_editor(JOB.inputs(project, studio), progress), self.selection[:1]
        curves, envelopes = {}, None
        for mark in progress.each([*first, *(edit.mark for edit in project.notes.edits)]):
            try:
                note = editor.note(mark, progress.part(0, 0))
            except TimbreError:
                continue  # playing it says why
            curves[mark] = note.contour
            if mark in first:
                envelopes = Envelopes.of(editor.model(note, mark, progress.part(0, 0)))
        return _Analysis(editor.song, curves, envelopes)

    def present(self, data: _Analysis) -> None:
        if self.catalogue is None or self.catalogue.song is not data.song:
            self.catalogue = Catalogue(data.song)
            self.roll.set_track(Track.of(data.song))
            self.roll.setYRange(45, 88, padding=0)
        self.catalogue.curves |= data.curves
        self.envelope.show_envelopes(data.envelopes)
        self._propose()

    def select(self, marks: list[Mark]) -> None:
        self.selection = list(dict.fromkeys(marks))
        self._show()
        self._hear(self._part if marks else "all")
        self._audition()
        self.refresh()

    def import_midi(self, path: Path) -> None:
        if (catalogue := self.catalogue) is None:
            return

        def done(marks: tuple[Mark, ...]) -> None:
            inside = [mark for mark in marks if mark.end <= catalogue.song.seconds]
            catalogue.pick(inside)
            self.session.tell(
                f"{path.name}: {len(inside)} of its {len(marks)} notes lie within the song."
            )
            self._show()

        self.session.run((self, "midi"), lambda _: read_midi_marks(path), done)

    def _browse(self) -> None:
        for path in choose_files(self, "Mark notes from a MIDI file", "MIDI (*.mid *.midi)"):
            self.import_midi(path)

    def _follow(self) -> None:
        if (song := self.session.project.song) != self._song:
            self._song, self.selection, self.catalogue = song, [], None
            self.roll.set_track(None)
        self._show()

    def _show(self) -> None:
        edits, (start, end) = self.session.project.notes.edits, self.roll.viewRange()[0]
        shapes = self.catalogue.shapes(edits, self.selection, start, end) if self.catalogue else []
        self.roll.show_shapes(shapes, self.selection)
        by_mark = {shape.edit.mark: shape for shape in shapes}
        self.note_controls.show_selection([by_mark[m] for m in self.selection if m in by_mark])
        self.parts.setEnabled(bool(self.selection))
        self.title.setText(self._title())
        far = end - start > WIDEST_VIEW
        self.hint.setText(
            "Zoom in with the wheel to see the notes." if far else HINTS[self.roll.tool]
        )

    def _title(self) -> str:
        if len(self.selection) != 1:
            count = len(self.selection)
            return f"{count} notes" if count else "Click a note, or any of its harmonics"
        edit = edit_of(self.session.project, mark := self.selection[0])
        moved = f" → {note_name(mark.pitch + edit.semitones)}" if round(edit.semitones) else ""
        return f"{note_name(mark.pitch)}{moved}, {clock(mark.start, 2)} to {clock(mark.end, 2)}"

    def _propose(self) -> None:
        """Search the passages in view, one at a time."""
        self._show()
        if (catalogue := self.catalogue) is None or not self.isVisible():
            return
        lacking = [
            i for i in catalogue.wanted(*self.roll.viewRange()[0]) if i not in catalogue.passages
        ]
        if not lacking or self.session.workers.busy((self, "propose")):
            return

        def done(notes: dict[Mark, Contour]) -> None:
            if notes and not any(catalogue.passages.values()) and not self.selection:
                low, high = np.percentile([mark.pitch for mark in notes], [20, 95])
                self.roll.setYRange(np.clip(low - 3, high - 36, high - 16), high + 8, padding=0)
            catalogue.passages[lacking[0]] = notes
            self._propose()

        self.session.run((self, "propose"), partial(catalogue.propose, lacking[0]), done)

    def _search(self, seconds: float, pitch: float, adding: bool) -> None:
        if (catalogue := self.catalogue) is None:
            return

        def done(found: Contour | None) -> None:
            if catalogue is not self.catalogue:
                return
            kept = self.selection if adding else []
            if found is None:
                self.session.tell(
                    f"No note was found at {clock(seconds, 2)}. The Mark tool can outline one."
                )
                self.select(kept)
                return
            shown = (shape.edit.mark for shape in self.roll.layer.shapes)
            new = mark_of(found)
            mark = next((m for m in shown if clashes(m, new) and m.start <= seconds <= m.end), new)
            if mark is new:
                catalogue.pick([mark])
                catalogue.curves.setdefault(mark, found)
            self.select([mark, *kept])

        self.session.run(
            (self, "search"), lambda p: note_at(catalogue.song, seconds, pitch, progress=p), done
        )

    def _mark_box(self, box: QRectF) -> None:
        if (catalogue := self.catalogue) is None:
            return
        sides = box.left(), box.right(), box.top(), box.bottom()

        def done(mark: Mark | None) -> None:
            if mark is None:
                self.session.tell("No note sounds in that box.")
            elif catalogue is self.catalogue:
                # Marking an edited note again corrects its start and end.
                old = [e for e in self.session.project.notes.edits if clashes(e.mark, mark)]
                catalogue.pick([mark])
                self.select([mark])
                self._edit(
                    [replace(e, mark=mark, bend=(), warp=()) for e in old[:1]], "Mark note", None
                )
                self._take_tool("select")

        self.session.run((self, "search"), lambda _: note_in_box(catalogue.song, *sides), done)

    def _edit(self, edits: list[NoteEdit], label: str, gesture: object) -> None:
        before, new = self.session.project, {edit.mark: edit for edit in edits}
        kept = [
            new.pop(edit.mark, edit)
            for edit in before.notes.edits
            if edit.mark in new or not any(clashes(edit.mark, other.mark) for other in edits)
        ]
        self.session.set(
            "notes", label, gesture, edits=tuple(e for e in (*kept, *new.values()) if e.changes())
        )
        if self.session.project != before and not any(edit.mute for edit in edits):
            self._audition()

    def _audition(self) -> None:
        session = self.session
        if self.selection and not session.player.playing:
            work = partial(sound_of, self.selection[0], session.studio, session.project)
            # Sharing lets an extraction finish, though a drag asks again at every step.
            request = Request(work, session.audition, session.tell, shares=self.selection[0])
            session.workers.submit((self, "audition"), request)

    def _take_tool(self, tool: str) -> None:
        self.roll.tool = tool
        self.tools.select(tool)
        self._show()

    def _hear(self, part: str) -> None:
        self._part = part
        self.session.set_solo(solo_of(part, tuple(self.selection)))
        self.parts.select(part)

    def _follow_solo(self) -> None:
        if self.session.solo is None:
            self._part = "all"
            self.parts.select("all")

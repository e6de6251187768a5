"""The Notes tab: pick a note in the recording, and move, bend or reshape it."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QShowEvent

from dsp.ground.audio import Audio
from dsp.ground.pitch import note_name
from dsp.ground.progress import Progress
from dsp.notes import Contour, Mark, NoteEdit, mark_of, note_at, note_in_box, read_midi_marks
from dsp.notes.finding import harmonic_owner
from dsp.project import Project, Studio
from dsp.project.notes_stage import JOB
from dsp.separation import voice_model_state
from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Request
from timbre_gui.panels.base import JobPanel
from timbre_gui.panels.notes.analysis import Analysis, analyse
from timbre_gui.panels.notes.catalogue import WIDEST_VIEW, KnownNotes
from timbre_gui.panels.notes.controls import NoteControls
from timbre_gui.panels.notes.envelope import EnvelopeView
from timbre_gui.panels.notes.listening import edit_of, solo_of, sound_of
from timbre_gui.panels.notes.midi import MidiButtons
from timbre_gui.panels.notes.roll import NoteRoll
from timbre_gui.panels.notes.shapes import LAYER_COLOURS
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import ElidedLabel, Fold, Segments, label, row, tooltip
from timbre_gui.widgets.form import SettingsForm
from timbre_gui.widgets.plots import clock

HINTS = {
    "select": "Drag a note up or down (Shift: freely), sideways, or by an edge. "
    "Ctrl selects several. The wheel zooms time; with Ctrl, pitch.",
    "draw": "Select a note, then draw its new pitch curve.",
    "mark": "Drag a box around a note's lowest line.",
}
LAYERS = {"all": "All", "voice": "Voice", "bass": "Bass", "other": "Other"}
PARTS = {"all": "Song", "note": "Note", "rest": "Rest"}


class NotesPanel(JobPanel):
    busy_text = "Listening to the notes"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.selection: list[Mark] = []
        self.catalogue: KnownNotes | None = None
        self._song, self._part = session.project.song, "all"
        self._layer = ""
        """The one that is shown alone, if any."""
        self._sounds: tuple[Audio, ...] = ()
        self._picture: Audio | None = None

        self.roll, self.envelope = NoteRoll(session.workers, session.time), EnvelopeView()
        self.tools = Segments("Tool", {"select": "Select", "draw": "Draw", "mark": "Mark"})
        for tool, widget in self.tools.buttons.items():
            widget.setToolTip(tooltip(HINTS[tool]))
        self.layers, self.parts = Segments("Layer", LAYERS), Segments("Hear", PARTS)
        for layer in list(LAYERS)[1:]:
            self.layers.buttons[layer].setStyleSheet(f"color: {LAYER_COLOURS[layer]}")
            self.layers.buttons[layer].setToolTip(tooltip("Show this layer and its notes alone"))
        self.title = ElidedLabel("heading", Qt.TextElideMode.ElideRight)
        self.hint = ElidedLabel("hint", Qt.TextElideMode.ElideRight)
        self.midi = MidiButtons(session, lambda: self._layer, self.import_midi)
        self.view.addLayout(
            row(
                self.tools,
                self.layers,
                self.hint,
                label("Hear", "hint"),
                self.parts,
                self.midi,
                spacing=10,
            )
        )
        self.view.addWidget(self.roll, 1)
        self.note_controls = NoteControls()
        self.tuning = SettingsForm(session, "notes", ["tune", "scale"])
        self.form = SettingsForm(session, "notes", ["extraction", "method"])
        self.envelope.setFixedHeight(190)
        self.title.setContentsMargins(0, 12, 0, 0)
        for control in (
            self.tuning,
            self.title,
            self.note_controls,
            Fold("Method", self.form, self.envelope),
        ):
            self.controls.addWidget(control)

        self._view_settled = QTimer(self, singleShot=True, interval=40)
        self._view_settled.timeout.connect(self._propose)
        self.roll.getViewBox().sigXRangeChanged.connect(lambda *_: self._view_settled.start())
        self.tools.chosen.connect(self._take_tool)
        self.layers.chosen.connect(self._show_layer)
        self.parts.chosen.connect(self._hear)
        self.roll.chosen.connect(self.select)
        self.roll.searched.connect(self._search)
        self.roll.boxed.connect(self._mark_box)
        self.roll.edited.connect(self._edit)
        self.note_controls.edited.connect(self._edit)
        session.project_changed.connect(self._follow)
        session.solo_changed.connect(self._follow_solo)
        self._show()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._view_settled.start()
        self._show()

    def depends_on(self, project: Project) -> object:
        notes = project.notes
        marks = frozenset((edit.mark, bool(edit.tune)) for edit in notes.edits)
        tuning = notes.tune, notes.scale, project.corrections
        shown = tuple(self.selection[:1]), self._layer
        return project.song, voice_model_state(), notes.extraction, marks, tuning, shown

    def compute(self, studio: Studio, project: Project, progress: Progress) -> Analysis:
        return analyse(JOB.inputs(project, studio), self.selection[:1], self._layer, progress)

    def present(self, data: Analysis) -> None:
        if self.catalogue is None or self._sounds != data.sounds:
            self.catalogue, self._sounds = data.known, data.sounds
            for layer, widget in self.layers.buttons.items():
                widget.setVisible(layer in ("all", *data.known.layers))
            self.layers.setVisible(len(data.known.layers) > 1)
            self._show_layer(self._layer if self._layer in data.known.layers else "all")
        if self._picture is not data.picture:
            self.roll.set_track(Track.of(data.picture), keep_picture=self._picture is not None)
            self._picture = data.picture
        self.catalogue.tuner = data.tuner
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

    def _show_layer(self, name: str) -> None:
        self._layer = "" if name == "all" else name
        self.layers.select(name)
        self.selection = [mark for mark in self.selection if self._is_shown(mark)]
        self._hear("all")
        self._frame()
        self._propose()
        self.refresh()

    def _is_shown(self, mark: Mark) -> bool:
        return not self._layer or mark.layer in ("", self._layer)

    def _frame(self) -> None:
        """Fit the pitches in view to the notes that are shown."""
        known = self.catalogue
        marks = (
            [*known.lines, *(m for some in known.passages.values() for m in some)] if known else []
        )
        pitches = [mark.pitch for mark in marks if self._is_shown(mark)]
        low, high = np.percentile(pitches, [2, 98]) if pitches else (48, 84)
        spare = max(3, (20 - high + low) / 2)
        self.roll.setYRange(low - spare, high + spare + 2, padding=0)

    def _follow(self) -> None:
        if (song := self.session.project.song) != self._song:
            self._song, self.selection, self.catalogue = song, [], None
            self._picture = None
            self.roll.set_track(None)
            self._show()
        elif self.isVisible():
            self._show()

    def _show(self) -> None:
        edits, (start, end) = self.session.project.notes.edits, self.roll.viewRange()[0]
        shapes = self.catalogue.shapes(edits, self.selection, start, end) if self.catalogue else []
        shapes = [shape for shape in shapes if self._is_shown(shape.edit.mark)]
        self.roll.show_shapes(shapes, self.selection)
        by_mark = {shape.edit.mark: shape for shape in shapes}
        self.note_controls.show_selection([by_mark[m] for m in self.selection if m in by_mark])
        self.parts.setEnabled(bool(self.selection))
        self.title.setText(self._title())
        self.hint.setText(self._advice(end - start))

    def _advice(self, seconds: float) -> str:
        layers = self.catalogue.layers if self.catalogue else ()
        if "other" in layers and self.roll.tool == "select" and not self.selection:
            if seconds > WIDEST_VIEW and self._layer in ("", "other"):
                return "Zoom in to see the chords' notes too."
            if "voice" not in layers:
                return "With no voice model, the singer is in Other."
        return "Drag a note to move it." if self.roll.tool == "select" else HINTS[self.roll.tool]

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
        if (
            (catalogue := self.catalogue) is None
            or not self.isVisible()
            or self._layer in ("voice", "bass")
        ):
            return
        lacking = [
            i for i in catalogue.wanted(*self.roll.viewRange()[0]) if i not in catalogue.passages
        ]
        if not lacking or self.session.workers.busy((self, "propose")):
            return

        def done(notes: dict[Mark, Contour]) -> None:
            first = notes and not any(catalogue.passages.values())
            catalogue.passages[lacking[0]] = notes
            if first and not self.selection and (self._layer or not catalogue.lines):
                self._frame()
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
            new = replace(mark_of(found), layer=self._layer)
            mark = next((m for m in shown if m.clashes(new) and m.start <= seconds <= m.end), new)
            if mark is new:
                catalogue.pick([mark])
                catalogue.curves.setdefault(mark, found)
            self.select([mark, *kept])

        # A note that is shown comes first, since it knows its layer.
        shapes = {shape.played: shape.edit.mark for shape in self.roll.layer.shapes}
        if owner := harmonic_owner(tuple(shapes), seconds, pitch):
            self.select([shapes[owner], *(self.selection if adding else [])])
            return
        sound = self._picture or catalogue.song
        self.session.run(
            (self, "search"), lambda p: note_at(sound, seconds, pitch, progress=p), done
        )

    def _mark_box(self, box: QRectF) -> None:
        if (catalogue := self.catalogue) is None:
            return
        sides = box.left(), box.right(), box.top(), box.bottom()

        def done(mark: Mark | None) -> None:
            if mark is None:
                self.session.tell("No note sounds in that box.")
            elif catalogue is self.catalogue:
                mark = replace(mark, layer=self._layer)
                # Marking an edited note again corrects its start and end.
                old = [e for e in self.session.project.notes.edits if e.mark.clashes(mark)]
                catalogue.pick([mark])
                self.select([mark])
                self._edit(
                    [replace(e, mark=mark, bend=(), warp=()) for e in old[:1]], "Mark note", None
                )
                self._take_tool("select")

        sound = self._picture or catalogue.song
        self.session.run((self, "search"), lambda _: note_in_box(sound, *sides), done)

    def _edit(self, edits: list[NoteEdit], label: str, gesture: object) -> None:
        before, new = self.session.project, {edit.mark: edit for edit in edits}
        kept = [
            new.pop(edit.mark, edit)
            for edit in before.notes.edits
            if edit.mark in new or not any(edit.mark.clashes(other.mark) for other in edits)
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

"""The Chords tab."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QWidget

from dsp.chords import sound_of
from dsp.ground.audio import Audio
from dsp.ground.progress import Progress
from dsp.project import Project, Studio, chords_stage
from dsp.project.chords_stage import JOB, Plan
from dsp.project.inputs import Inputs
from timbre_gui.panels.base import JobPanel
from timbre_gui.panels.chords.chosen import ChosenChord
from timbre_gui.panels.chords.compare import CompareView
from timbre_gui.panels.chords.lane import ChordLane
from timbre_gui.panels.chords.patterns import PatternTable
from timbre_gui.panels.chords.plots import Plots
from timbre_gui.panels.chords.references import ReferenceList
from timbre_gui.state.session import Session, Solo
from timbre_gui.widgets.basics import ElidedLabel, Fold, Segments, button, column, row
from timbre_gui.widgets.drag_out import DragHandle, Parcel
from timbre_gui.widgets.files import choose_target
from timbre_gui.widgets.form import Choice, SettingsForm

ADDED_NOTES = Solo(
    "Added notes",
    lambda studio, project, progress: chords_stage.added_notes(
        JOB.inputs(project, studio), progress
    ),
)
VOICING = ("register", "spread", "paper_register", "paper_spread", "smoothness")


class ChordsPanel(JobPanel):
    busy_text = "Finding the chords"
    live = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._plan: Plan | None = None
        self._chosen_at: float | None = None
        self.before, self.after = (ChordLane(session.time, after=after) for after in (False, True))
        self.table, self.plots = PatternTable(), Plots(session.time)
        self.compare, self.chosen = CompareView(session), ChosenChord(session)
        lanes = QWidget()
        lanes.setLayout(column(self.before, self.after, self.plots, spacing=3))
        self._views = QStackedWidget()
        self._views.addWidget(lanes)
        self._views.addWidget(self.compare)
        self.add_aside(self.table)

        self.choice = Segments("View", {"mix": "Chords", "compare": "Compare"})
        self.hint = ElidedLabel("hint", Qt.TextElideMode.ElideRight)
        self.solo = button("Solo added", "Hear only the notes that were added", self._solo)
        self.solo.setCheckable(True)
        self.midi = DragHandle(session, "MIDI", "Drag the chords into a DAW", self._parcel)
        self.save = button("Save…", "Export the chords as a MIDI file", self._save_midi)
        self.view.addWidget(self._views, 1)
        tools = self.choice, self.chosen, self.hint, self.solo, row(self.midi, self.save, spacing=2)
        self.view.addLayout(row(*tools, spacing=10))

        self.form = SettingsForm(session, "chords", ("amount", "style", "tune_follows", "method"))
        self.voicing = SettingsForm(session, "chords", VOICING)
        self.references = ReferenceList(session)
        for control in (self.form, self.references, Fold("Added notes", self.voicing)):
            self.controls.addWidget(control)

        self.choice.chosen.connect(self._choose_view)
        self.compare.taken.connect(lambda: self._choose_view("mix"))
        self.table.played.connect(lambda basis: session.audition(sound_of(basis)))
        self.table.switched.connect(self._switch)
        self.before.chosen.connect(partial(self._choose_chord, after=False))
        self.after.chosen.connect(partial(self._choose_chord, after=True))
        self.plots.chroma_clicked.connect(lambda *chord: session.audition(sound_of(*chord)))
        self.plots.note_clicked.connect(self._hear_note)
        if isinstance(style := self.form.controls["style"], Choice):
            style.activated.connect(self._sound_the_style)
        session.solo_changed.connect(lambda: self.solo.setChecked(session.solo == ADDED_NOTES))
        session.song_changed.connect(lambda: setattr(self, "_chosen_at", None))

    def depends_on(self, project: Project) -> object:
        return project.song, project.chords_from, project.chords

    def compute(self, studio: Studio, project: Project, progress: Progress) -> Plan:
        return chords_stage.plan(JOB.inputs(project, studio), progress)

    def present(self, data: Plan) -> None:
        self._plan = data
        self.table.show_plan(data, self.session.project.chords)
        self.plots.show_plan(data)
        self.references.setVisible(self.session.project.chords.needs_reference)
        self._show_chart()

    def _show_chart(self) -> None:
        chart = self._plan.chart if self._plan else None
        index = chart.at(self._chosen_at) if chart and self._chosen_at is not None else None
        for lane in (self.before, self.after):
            lane.setVisible(bool(chart))
            lane.show_chart(chart, index)
        self.chosen.show_chord(None if self.choice.value == "compare" else chart, index)
        self.hint.setText(self._advice())
        adds = self._plan is not None and any(note.gain > 0 for note in self._plan.notes)
        self.solo.setEnabled(adds or self.solo.isChecked())

    def _advice(self) -> str:
        project, plan = self.session.project, self._plan
        if self.choice.value == "compare":
            return "The farther a reference is from the song, the more it will change."
        if not self.chosen.isHidden():
            return ""
        if plan and plan.notices and (project.chords.amount or not plan.song.shares.any()):
            return " ".join(plan.notices)
        if project.chords.method == "paper" and not project.chords_from:
            return "The paper's method needs a reference. Drop one above."
        if project.chords.needs_reference and not project.chords_from:
            return "Choose a style, or drop a reference above. Click a chord to hear or change it."
        if not project.chords.amount:
            return "Raise the interpolation weight to hear the new chords."
        if plan and not plan.chart:
            return "Click a basis, a chromagram or a note to hear it."
        return "Click a chord to hear it, pick another kind, or lock it."

    def _choose_view(self, name: str) -> None:
        self.choice.select(name)
        self._views.setCurrentIndex(int(name == "compare"))
        self._show_chart()

    def _choose_chord(self, index: int, *, after: bool) -> None:
        assert self._plan
        start, end = self._plan.times[index : index + 2].tolist()
        self._chosen_at = (start + end) / 2
        self._show_chart()
        self._hear(partial(chords_stage.chord_sound, start=start, end=end, after=after))

    def _hear_note(self, index: int) -> None:
        if plan := self._plan:
            self._hear(partial(chords_stage.note_sound, found=plan, note=plan.notes[index]))

    def _hear(self, make: Callable[[Inputs], Audio]) -> None:
        inputs = JOB.inputs(self.session.project, self.session.studio)
        self.session.run("chord audition", lambda _: make(inputs), self.session.audition)

    def _sound_the_style(self) -> None:
        if not self.session.project.chords.amount:
            self.session.set("chords", "Interpolation weight", amount=1.0)

    def _solo(self) -> None:
        self.session.set_solo(ADDED_NOTES if self.solo.isChecked() else None)

    def _switch(self, field: str, pattern: int, on: bool) -> None:
        off = set(getattr(self.session.project.chords, field))
        changed = tuple(sorted(off - {pattern} if on else off | {pattern}))
        label = f"Switch chord pattern {'on' if on else 'off'}"
        self.session.set("chords", label, **{field: changed})

    def _parcel(self) -> Parcel | None:
        project, studio = self.session.project, self.session.studio

        def write(path: Path, progress: Progress) -> None:
            chords_stage.export_midi(project, path, studio, progress)

        song = project.song
        return Parcel(f"{song.path.stem} chords.mid", project, write) if song else None

    def _save_midi(self) -> None:
        parcel = self._parcel()
        if parcel and (path := choose_target(self, "Export chords", parcel.name, "MIDI (*.mid)")):
            done = f"The chords were written to {path}."
            write = partial(parcel.write, path)
            self.session.run("chords as MIDI", write, lambda _: self.session.tell(done))

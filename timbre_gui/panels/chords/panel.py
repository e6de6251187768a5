"""The Chords tab."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget

from dsp.chords import sound_of
from dsp.ground.progress import Progress
from dsp.project import Project, Studio, chords_stage
from dsp.project.chords_stage import JOB, Plan
from timbre_gui.panels.base import JobPanel
from timbre_gui.panels.chords.compare import CompareView
from timbre_gui.panels.chords.patterns import PatternTable
from timbre_gui.panels.chords.references import ReferenceList
from timbre_gui.panels.chords.timeline import Timeline
from timbre_gui.state.session import Session, Solo
from timbre_gui.widgets.basics import ElidedLabel, Segments, button, row
from timbre_gui.widgets.form import SettingsForm

ADDED_NOTES = Solo(
    "Added notes",
    lambda studio, project, progress: chords_stage.added_notes(
        JOB.inputs(project, studio), progress
    ),
)


class ChordsPanel(JobPanel):
    busy_text = "Finding the chords"
    live = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._plan: Plan | None = None
        self.table, self.timeline = PatternTable(), Timeline(session.time)
        self.compare = CompareView(session)
        self._views = QStackedWidget()
        self._views.addWidget(self.timeline)
        self.add_aside(self.table)
        self._views.addWidget(self.compare)

        self.choice = Segments("View", {"mix": "Mix", "compare": "Compare references"})
        self.hint = ElidedLabel("hint", Qt.TextElideMode.ElideRight)
        self.solo = button("Solo added notes", "Hear only the notes that were added", self._solo)
        self.solo.setCheckable(True)
        self.view.addWidget(self._views, 1)
        self.view.addLayout(row(self.choice, self.hint, self.solo, spacing=10))

        self.form = SettingsForm(session, "chords")
        self.references = ReferenceList(session)
        self.controls.addWidget(self.form)
        self.controls.addWidget(self.references)

        self.choice.chosen.connect(self._choose_view)
        self.compare.taken.connect(lambda: self._choose_view("mix"))
        self.table.played.connect(lambda basis: session.audition(sound_of(basis)))
        self.table.switched.connect(self._switch)
        self.timeline.chord_clicked.connect(lambda *chord: session.audition(sound_of(*chord)))
        self.timeline.note_clicked.connect(self._hear_note)
        session.solo_changed.connect(lambda: self.solo.setChecked(session.solo == ADDED_NOTES))

    def depends_on(self, project: Project) -> object:
        return project.song, project.chords_from, project.chords

    def compute(self, studio: Studio, project: Project, progress: Progress) -> Plan:
        return chords_stage.plan(JOB.inputs(project, studio), progress)

    def present(self, data: Plan) -> None:
        self._plan = data
        self.table.show_plan(data, self.session.project.chords)
        self.timeline.show_plan(data)
        self._explain()

    def _explain(self) -> None:
        project, plan = self.session.project, self._plan
        if self._views.currentWidget() is self.compare:
            text = "The farther a reference is from the song, the more it will change."
        elif not project.chords_from:
            text = "Drop a reference above to give the song its kind of chords."
        elif plan and plan.notices:
            text = " ".join(plan.notices)
        elif not project.chords.amount:
            text = "Raise the interpolation weight to hear the reference's kind of chords."
        else:
            text = "Click a pattern, chord or note to hear it."
        self.hint.setText(text)
        adds = plan is not None and any(note.gain > 0 for note in plan.notes)
        self.solo.setEnabled(adds or self.solo.isChecked())

    def _choose_view(self, name: str) -> None:
        self.choice.select(name)
        self._views.setCurrentIndex(int(name == "compare"))
        self._explain()

    def _solo(self) -> None:
        self.session.set_solo(ADDED_NOTES if self.solo.isChecked() else None)

    def _switch(self, field: str, pattern: int, on: bool) -> None:
        off = set(getattr(self.session.project.chords, field))
        changed = tuple(sorted(off - {pattern} if on else off | {pattern}))
        label = f"Switch chord pattern {'on' if on else 'off'}"
        self.session.set("chords", label, **{field: changed})

    def _hear_note(self, index: int) -> None:
        session, project, plan = self.session, self.session.project, self._plan
        if plan:
            harmony, note = plan.song.harmony, plan.notes[index]
            session.run(
                "chord audition",
                lambda step: chords_stage.note_alone(
                    JOB.inputs(project, session.studio), harmony, note, step
                ),
                session.audition,
            )

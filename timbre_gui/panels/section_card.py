"""What the open job does in the selected stretch. Changing anything makes that a section."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QFrame, QLineEdit, QVBoxLayout

from dsp.ground.settings import Spec
from dsp.project import JOBS, Project, SectionJob, Source
from dsp.project.stage import Job
from timbre_gui.state import sections
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import icon_button, label, row, tooltip
from timbre_gui.widgets.files import FileSlot
from timbre_gui.widgets.form import Choice
from timbre_gui.widgets.plots import clock
from timbre_gui.widgets.slider import SettingSlider
from timbre_gui.widgets.switch import Switch

AMOUNT = Spec(1.0, "Amount here", "This stretch's own amount; reset follows the song's", 0, 1)


def _own(session: Session, project: Project) -> SectionJob:
    span = session.time.selection
    return sections.section_for(project, span).of(session.job) if span else SectionJob(session.job)


class _ReferenceSlot(FileSlot):
    def __init__(self, session: Session) -> None:
        super().__init__(
            session,
            "From",
            "as elsewhere",
            lambda project: _own(session, project).reference,
            lambda project, source: self.placement()(project, source),
        )
        self.setAccessibleName("Section reference")

    def placement(self) -> Callable[[Project, Source | None], Project]:
        """The selection may have moved on by the time that the file has opened."""
        span, job = self._session.time.selection, self._session.job
        return lambda project, source: sections.changed(project, span, job, reference=source)


class SectionCard(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setProperty("role", "card")
        self.setProperty("section", True)
        self.setAccessibleName("The selected section")
        self.name = QLineEdit(placeholderText="Name this section", maxLength=60)
        self.name.setAccessibleName("Section name")
        self.name.editingFinished.connect(self._rename)
        self.name.returnPressed.connect(self.name.clearFocus)
        self.caption_below = label("The whole song", "hint")
        """For the job's own controls, which follow this card."""
        self.caption_below.setStyleSheet("font-size: 11px; margin-left: 7px")
        self._times, self._job_name = label(role="hint"), label()
        self.delete = icon_button("bin", "Delete this section", lambda: sections.delete(session))
        close = icon_button("close", "Select nothing", lambda: session.time.select(None))
        self.switch = Switch("This job in this section: on or off")
        self.switch.clicked.connect(lambda on: self._change("Switch in section", off=not on))
        self.amount = SettingSlider(AMOUNT, short_label=AMOUNT.label)
        self.amount.name.hide()  # the job's name stands there
        self.amount.changed.connect(lambda v, drag: self._change("Section amount", drag, amount=v))
        self.amount.reset.clicked.disconnect()
        self.amount.reset.clicked.connect(lambda: self._change("Section amount", amount=None))
        self.reference = _ReferenceSlot(session)
        self.reference.setToolTip(tooltip("Drop a recording here: this section's own reference"))
        self.built_in = Choice("A built-in sound for this section")
        self.built_in.setFixedWidth(92)
        self.built_in.activated.connect(
            lambda _: self._change("Section sound", built_in=self.built_in.currentData())
        )
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 5, 10, 6)
        column.setSpacing(4)
        column.addLayout(row(self.name, self._times, self.delete, close, spacing=4))
        column.addLayout(line := row(self.switch, self._job_name, self.amount))
        line.setStretch(2, 1)
        column.addLayout(line := row(self.reference, self.built_in, spacing=4))
        line.setStretch(0, 1)
        for changed in (
            session.project_changed,
            session.job_changed,
            session.time.selection_changed,
        ):
            changed.connect(self._follow)
        self._follow()

    def begin_renaming(self) -> None:
        self.name.setFocus()
        self.name.selectAll()

    def _change(self, what: str, gesture: object = None, **changes: Any) -> None:
        session = self._session
        project = sections.changed(session.project, session.time.selection, session.job, **changes)
        session.edit(project, what, gesture)

    def _rename(self) -> None:
        if self.name.isModified():
            self.name.setModified(False)
            sections.rename(self._session, self.name.text().strip())

    def _offer_built_in(self, job: Job, own: SectionJob) -> None:
        self.built_in.setVisible(job.built_in is not None)
        if job.built_in:
            spec = getattr(self._session.project, job.name).specs()[job.built_in]
            self.built_in.clear()
            self.built_in.addItem(f"{spec.label}…", None)
            for value, text in spec.choices.items():
                if value != spec.default:
                    self.built_in.addItem(text, value)
            self.built_in.setCurrentIndex(max(self.built_in.findData(own.built_in), 0))

    def _follow(self) -> None:
        session, project = self._session, self._session.project
        span, job = session.time.selection, JOBS[session.job]
        self.setVisible(span is not None)
        self.caption_below.setVisible(span is not None)
        if span is None:
            return
        section, own = sections.chosen(session), _own(session, project)
        self.name.setText(section.name if section else "")
        self.delete.setVisible(section is not None)
        self._times.setText(f"{clock(span[0], 1)} – {clock(span[1], 1)}")
        nowhere = job.name in project.off
        self.switch.setEnabled(not nowhere)
        self.switch.setChecked(not (own.off or nowhere))
        self._job_name.setText(f"{job.title} is off" if nowhere else f"{job.title} here")
        amount = sections.amount_in(project, own)
        self.amount.setVisible(amount is not None)
        self.amount.set_value(amount or 0)
        self.amount.reset.setEnabled(own.amount is not None)
        self.reference.setVisible(job.with_reference is not None)
        self.reference.follow()
        self._offer_built_in(job, own)
        for control in (self.amount, self.reference, self.built_in):
            control.setEnabled(self.switch.isChecked())

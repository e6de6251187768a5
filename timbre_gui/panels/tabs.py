"""The jobs' tabs, each with its switch. A panel is built when first shown, for a quick start."""

import importlib
from collections.abc import Collection
from functools import partial

from PySide6.QtWidgets import QLabel, QStackedWidget, QTabBar, QTabWidget, QWidget

from dsp.project import JOBS
from timbre_gui.panels.base import JobPanel
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import label, row, tooltip
from timbre_gui.widgets.switch import Switch

TABS = {
    "Drums": "Play the song's beat on another kit",
    "Tone": "Give the song the reference's colour of sound",
    "Chords": "Give the song the reference's kind of harmony",
    "Notes": "Move, bend or mute one note inside the recording",
    "Mix": "Set each layer's level, or mix the song like the reference",
    "Instrument": "Play a note or a solo line on another instrument",
}
"""Each is a job of `dsp.project.JOBS`, and a folder here whose panel.py has `<Title>Panel`."""


class JobTabs(QTabWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._panels: dict[str, JobPanel] = {}
        self.columns = QStackedWidget()
        """The open panel's controls, which the window puts at its right edge."""
        self.switches: dict[str, Switch] = {}
        self.marks: dict[str, QLabel] = {}
        self.setAccessibleName("Jobs")
        sides = QTabBar.ButtonPosition
        for title, summary in TABS.items():
            self.setTabToolTip(index := self.addTab(QWidget(), title), tooltip(summary))
            switch = self.switches[title] = Switch(f"{title}: on or off")
            switch.clicked.connect(partial(self.switch, title))
            holder = QWidget()
            holder.setLayout(line := row(switch))
            line.setContentsMargins(8, 0, 0, 0)
            mark = self.marks[title] = label()
            mark.setFixedSize(18, 16)
            mark.setStyleSheet(f"color: {theme.RESULT}; font-size: 10px")
            self.tabBar().setTabButton(index, sides.LeftSide, holder)
            self.tabBar().setTabButton(index, sides.RightSide, mark)
        self.currentChanged.connect(lambda index: self.open(self.tabText(index)))
        session.project_changed.connect(self._follow)
        self._follow()

    def open(self, title: str) -> JobPanel:
        """Bring a job's tab to the front."""
        index = list(TABS).index(title)
        if title not in self._panels:
            module = importlib.import_module(f"{__package__}.{title.lower()}.panel")
            self._panels[title] = getattr(module, f"{title}Panel")(self._session)
            self.columns.addWidget(self._panels[title].column)
            if page := self.widget(index):
                page.setLayout(row(self._panels[title]))
        self.setCurrentIndex(index)
        self.columns.setCurrentWidget(self._panels[title].column)
        self._session.open_job(title.lower())
        return self._panels[title]

    def switch(self, title: str, *_: object) -> None:
        job, project = JOBS[title.lower()], self._session.project
        on = not job.is_on(project)
        self._session.edit(job.switched(project, on), f"Switch {title} {'on' if on else 'off'}")

    def show_acting(self, jobs: Collection[str]) -> None:
        """Mark the jobs that change the sound."""
        for title, mark in self.marks.items():
            acts = title.lower() in jobs
            mark.setText("●" if acts else "")
            mark.setToolTip(tooltip(f"{title} changes the sound" if acts else ""))

    def _follow(self) -> None:
        for title, switch in self.switches.items():
            switch.setChecked(JOBS[title.lower()].is_on(self._session.project))

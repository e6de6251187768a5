"""The jobs' tabs. A panel is built when it is first shown, which keeps the start quick."""

import importlib

from PySide6.QtWidgets import QTabWidget, QWidget

from timbre_gui.panels.base import JobPanel
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import row, tooltip

TABS = {
    "Drums": "Play the song's beat on the reference's kit",
    "Tone": "Give the song the reference's colour of sound",
    "Chords": "Give the song the reference's kind of harmony",
    "Notes": "Move, bend or mute one note inside the recording",
    "Instrument": "Play a note or a solo line on another instrument",
}


class JobTabs(QTabWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._panels: dict[str, JobPanel] = {}
        self.setAccessibleName("Jobs")
        for title, summary in TABS.items():
            self.setTabToolTip(self.addTab(QWidget(), title), tooltip(summary))
        self.currentChanged.connect(lambda index: self.open(self.tabText(index)))

    def open(self, title: str) -> JobPanel:
        """Bring a job's tab to the front."""
        index = list(TABS).index(title)
        if title not in self._panels:
            module = importlib.import_module(f"{__package__}.{title.lower()}.panel")
            self._panels[title] = getattr(module, f"{title}Panel")(self._session)
            if page := self.widget(index):
                page.setLayout(row(self._panels[title]))
        self.setCurrentIndex(index)
        return self._panels[title]

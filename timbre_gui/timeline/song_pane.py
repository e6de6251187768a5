"""The song: its bars, sections and spectrogram, above the open job's lanes."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QStackedLayout, QVBoxLayout, QWidget

from timbre_gui.engine.track import Track
from timbre_gui.state.session import Session
from timbre_gui.timeline.overview import Overview
from timbre_gui.timeline.recording_pane import RecordingPane
from timbre_gui.timeline.ruler import Ruler
from timbre_gui.timeline.sections import SectionLane
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import ElidedLabel, button, icon_button, label, row

MARGIN = 8
"""Pixels between a card's edge and its lanes. Every card with lanes must use it."""


class SongPane(RecordingPane):
    def __init__(self, session: Session) -> None:
        super().__init__(session.workers, session.time, "Song")
        self.explanation = ElidedLabel("hint", Qt.TextElideMode.ElideRight)
        self.explanation.setAccessibleName("What is heard")
        self.explanation.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        browse = icon_button("open", "Open another song", self.browse)
        header = row(self.title, self.file_name, self.explanation, browse)
        header.setStretch(1, 1)
        header.setStretch(2, 3)
        self.ruler, self.sections = Ruler(self.time, bars=True), SectionLane(session)
        self.overview = Overview(session.workers, self.time)
        column = QVBoxLayout(filled := QWidget())
        column.setContentsMargins(MARGIN, 3, MARGIN, 3)
        column.setSpacing(1)
        column.addLayout(header)
        for lane in (self.ruler, self.sections, self.spectrogram, self.overview):
            column.addWidget(lane, int(lane is self.spectrogram))

        choose = button("Choose a file…", "Open a song", self.browse)
        self.actions_when_empty = row(None, choose, None)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self._empty_page())
        self._pages.addWidget(filled)
        self.setMinimumHeight(150)
        self.time.seek_wanted.connect(self._clicked)

    def show_track(self, path: Path | None, track: Track | None) -> None:
        self._pages.setCurrentIndex(path is not None)
        if track is not self.spectrogram.track:
            self.overview.set_track(track)
        super().show_track(path, track)

    def _clicked(self, seconds: float) -> None:
        selection = self.time.selection
        if selection and not selection[0] <= seconds <= selection[1]:
            self.time.select(None)

    def _empty_page(self) -> QFrame:
        page = QFrame()
        page.setProperty("role", "drop")
        picture = QLabel()
        picture.setPixmap(theme.icon("drop").pixmap(32))
        invitation = label("The recording that you want to change.", "hint")
        column = QVBoxLayout(page)
        column.addStretch(1)
        for line in (picture, label("Drop a song here", "title"), invitation):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(line)
        column.addLayout(self.actions_when_empty)
        column.addStretch(1)
        return page

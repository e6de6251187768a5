"""The song's or the reference's half of the window."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel, QStackedLayout, QVBoxLayout, QWidget

from dsp.project import Source
from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Workers
from timbre_gui.timeline.envelope_overlay import EnvelopeOverlay
from timbre_gui.timeline.overview import Overview
from timbre_gui.timeline.spectrogram import Spectrogram
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import ElidedLabel, button, icon_button, label, row, tooltip
from timbre_gui.widgets.files import DropTarget, choose_files
from timbre_gui.widgets.plots import clock


class TrackPane(QFrame):
    files_given = Signal(list)
    region_chosen = Signal(object)
    """(start, end) in seconds, or `None` when it is cleared."""
    seek_wanted = Signal(float)

    def __init__(
        self, workers: Workers, name: str, colour: str, *, invitation: str, region_use: str
    ) -> None:
        """`region_use` completes "Drag here to …"."""
        super().__init__()
        self._name, self._region_use = name, region_use
        self._path: Path | None = None
        self.setProperty("role", "card")
        self.setAccessibleName(name)
        DropTarget(self, self.files_given.emit)

        self.title = label(name, "heading")
        self.file_name = ElidedLabel("hint")
        self._region_text = label(role="hint")
        self.clear_region = icon_button(
            "close", "Clear the region", lambda: self.region_chosen.emit(None)
        )
        browse = icon_button("open", f"Open another {name.lower()}", self.browse)
        self.header = row(self.title, self.file_name, self._region_text, self.clear_region, browse)
        self.overview = Overview(workers, f"{name} overview", colour)
        self.overview.setToolTip(tooltip(f"Drag here to {region_use}. Click to listen from there."))
        self.overview.region_chosen.connect(self.region_chosen)
        self.overview.clicked.connect(self.seek_wanted)
        self.spectrogram = Spectrogram(workers, f"{name} spectrogram")
        self.spectrogram.clicked.connect(lambda seconds, _: self.seek_wanted.emit(seconds))
        self.spectrogram.getViewBox().sigXRangeChanged.connect(self._zoomed)
        self.envelopes = EnvelopeOverlay(workers, self.spectrogram)
        column = QVBoxLayout(filled := QWidget())
        column.setContentsMargins(8, 4, 8, 2)
        column.setSpacing(2)
        column.addLayout(self.header)
        column.addWidget(self.overview)
        column.addWidget(self.spectrogram, 1)

        self.actions_when_empty = row(
            None, button("Choose a file…", f"Open a {name.lower()}", self.browse), None
        )
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self._empty_page(invitation))
        self._pages.addWidget(filled)
        self.setMinimumSize(320, 170)
        self.show_region(None)
        self.show_title(name, colour)

    def browse(self) -> None:
        if paths := choose_files(self, f"Open a {self._name.lower()}"):
            self.files_given.emit(paths)

    def show_title(self, text: str, colour: str) -> None:
        if (text, style := f"color: {colour}") != (self.title.text(), self.title.styleSheet()):
            self.title.setText(text)
            self.title.setStyleSheet(style)

    def show_track(self, source: Source | None, track: Track | None) -> None:
        path = source.path if source else None
        self._pages.setCurrentIndex(path is not None)
        self.file_name.setText(path.name if path else "")
        if track is not self.spectrogram.track:
            same_file = path == self._path and self.spectrogram.track is not None
            self._path = path
            self.spectrogram.set_track(track, keep_view=same_file)
            self.overview.set_track(track)
            self.envelopes.follow()

    def show_region(self, region: tuple[float, float] | None) -> None:
        self.overview.show_region(region)
        self.clear_region.setVisible(region is not None)
        if region:
            use = self._region_use.split()[0].capitalize()
            self._region_text.setText(f"{use}: {clock(region[0], 1)} – {clock(region[1], 1)}")
        else:
            self._region_text.setText(f"Drag on the waveform to {self._region_use}")

    def show_playhead(self, seconds: float) -> None:
        self.overview.playhead.setValue(seconds)
        self.spectrogram.set_playhead(seconds)
        self.envelopes.follow()

    def _zoomed(self) -> None:
        zoomed = self.spectrogram.zoomed
        self.overview.show_view(self.spectrogram.viewRange()[0] if zoomed else None)

    def _empty_page(self, invitation: str) -> QFrame:
        page = QFrame()
        page.setProperty("role", "drop")
        picture = QLabel()
        picture.setPixmap(theme.icon("drop").pixmap(32))
        title = label(f"Drop a {self._name.lower()} here", "title")
        column = QVBoxLayout(page)
        column.addStretch(1)
        for line in (picture, title, label(invitation, "hint", wrap=True)):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(line)
        column.addSpacing(6)
        column.addLayout(self.actions_when_empty)
        column.addStretch(1)
        return page

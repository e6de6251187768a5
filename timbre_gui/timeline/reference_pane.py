"""The reference, on a time axis of its own. It folds to one line."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QVBoxLayout, QWidget

from timbre_gui.engine.track import Track
from timbre_gui.state.session import Session
from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.recording_pane import RecordingPane
from timbre_gui.timeline.ruler import Ruler
from timbre_gui.timeline.song_pane import MARGIN
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import button, icon_button, label, row, set_style_flag
from timbre_gui.widgets.plots import clock

PICTURE_HEIGHT = 72
INVITATION = "Drop one here: a recording whose drums, tone, chords or mix you like."


class ReferencePane(RecordingPane):
    def __init__(self, session: Session, time: TimeView) -> None:
        super().__init__(session.workers, time, "Reference")
        self._session = session
        self.folded = False
        self.fold = icon_button("down", "Fold or show the reference", self._switch_fold)
        self._region = label(role="hint")
        self.clear_region = button("Use all", "Learn from all of it", self._use_all, "link")
        self.swap = icon_button("swap", "Swap song and reference", self.swap_with_song)
        self._another = icon_button("open", "Open another reference", self.browse)
        self.choose = button("Choose a file…", "Open a reference", self.browse)
        self.remove = icon_button("close", "Remove the reference", self.remove_reference)
        self.spectrogram.setFixedHeight(PICTURE_HEIGHT)
        lanes = QVBoxLayout(body := QWidget())
        lanes.setContentsMargins(0, 0, 0, 3)
        lanes.setSpacing(0)
        lanes.addWidget(Ruler(time, bars=False))
        lanes.addWidget(self.spectrogram)
        self._body = body
        self._tools = self.fold, self._region, self.swap, self._another, self.remove
        column = QVBoxLayout(self)
        column.setContentsMargins(MARGIN, 3, MARGIN, 3)
        column.setSpacing(0)
        names = self.fold, self.title, self.file_name, self._region, self.clear_region
        column.addLayout(row(*names, *self._tools[2:], self.choose))
        column.addWidget(body)
        time.selected.connect(self._learn_from_selection)
        session.project_changed.connect(self._follow)
        self._follow()

    def set_folded(self, folded: bool) -> None:
        self.folded = folded
        self.fold.setIcon(theme.icon("right" if folded else "down"))
        self._follow()

    def swap_with_song(self) -> None:
        self._session.edit(self._session.project.swapped(), "Swap song and reference")

    def remove_reference(self) -> None:
        self._session.edit(self._session.project.with_reference(None), "Remove reference")

    def show_track(self, path: Path | None, track: Track | None) -> None:
        super().show_track(path, track)
        if path is None:
            self.file_name.setText(INVITATION)

    def _switch_fold(self) -> None:
        self.set_folded(not self.folded)

    def _use_all(self) -> None:
        self.time.select(None)

    def _learn_from_selection(self) -> None:
        project = self._session.project
        if project.reference:
            part = replace(project.reference, region=self.time.selection)
            self._session.edit(project.with_reference(part), "Reference region")

    def _follow(self) -> None:
        reference = self._session.project.reference
        region = reference.region if reference else None
        for widget in self._tools:
            widget.setVisible(reference is not None)
        self.choose.setVisible(reference is None)
        self.clear_region.setVisible(region is not None)
        self._body.setVisible(reference is not None and not self.folded)
        if self.property("empty") != (reference is None):
            set_style_flag(self, "empty", reference is None)
        self.time.show_selection(region)
        if region:
            self._region.setText(f"Using {clock(region[0], 1)} – {clock(region[1], 1)}")
        else:
            self._region.setText("" if self.folded else "Drag over a part to use only that")

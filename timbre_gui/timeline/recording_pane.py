"""What the song's pane and the reference's have in common."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Workers
from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.envelopes import Envelopes
from timbre_gui.timeline.spectrogram import Spectrogram
from timbre_gui.widgets.basics import ElidedLabel, label
from timbre_gui.widgets.files import DropTarget, choose_files


class RecordingPane(QFrame):
    files_given = Signal(list)

    def __init__(self, workers: Workers, time: TimeView, name: str) -> None:
        super().__init__()
        self.time, self._name = time, name
        self._path: Path | None = None
        time.view_changed.connect(workers.give_way_to_drawing)
        self.setProperty("role", "card")
        self.setAccessibleName(name)
        DropTarget(self, self.files_given.emit)
        self.title = label(name, "heading")
        self.file_name = ElidedLabel("hint")
        self.spectrogram = Spectrogram(workers, time, f"{name} spectrogram")
        self.envelopes = Envelopes(workers, self.spectrogram)

    def browse(self) -> None:
        if paths := choose_files(self, f"Open a {self._name.lower()}"):
            self.files_given.emit(paths)

    def show_title(self, text: str, colour: str) -> None:
        if (text, style := f"color: {colour}") != (self.title.text(), self.title.styleSheet()):
            self.title.setText(text)
            self.title.setStyleSheet(style)

    def show_track(self, path: Path | None, track: Track | None) -> None:
        self.file_name.setText(path.name if path else "")
        if track is not self.spectrogram.track:
            same_file = path == self._path and self.spectrogram.track is not None
            self._path = path
            if track:
                self.time.set_length(track.seconds)
            self.spectrogram.set_track(track, keep_picture=same_file)
            self.envelopes.follow()

"""The few questions that the editor asks."""

from pathlib import Path

from PySide6.QtWidgets import QDialog, QVBoxLayout, QWidget

from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import Segments, button, label, row
from timbre_gui.widgets.files import choose_target
from timbre_gui.widgets.form import SettingsForm

FORMATS = {"wav": "WAV", "flac": "FLAC", "ogg": "Ogg", "mp3": "MP3"}


class ExportDialog(QDialog):
    """Format and depth, then the file's name."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export the result")
        self.setMinimumWidth(380)
        self._session = session
        self.formats = Segments("Format", FORMATS)
        self.go = button("Export…", "Choose where to save it", self.accept, "primary")
        self.go.setDefault(True)
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 16, 16, 16)
        column.setSpacing(12)
        column.addLayout(row(label("Format"), None, self.formats))
        column.addWidget(SettingsForm(session, "export"))
        column.addLayout(row(None, button("Cancel", "", self.reject), self.go))

    def target(self) -> Path | None:
        song = self._session.project.song
        if not song or not self.exec():
            return None
        kind = next(kind for kind, one in self.formats.buttons.items() if one.isChecked())
        name = f"{song.path.stem} (Timbre Studio).{kind}"
        parent = self.parentWidget() or self
        return choose_target(parent, "Export the result", name, f"{FORMATS[kind]} (*.{kind})")

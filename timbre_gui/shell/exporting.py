"""Getting sound out: the Export dialog, and what the drag handle stands for."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QFormLayout, QLabel, QVBoxLayout, QWidget

from dsp.ground.progress import Progress
from dsp.project import JOBS
from dsp.project.export import export, export_stems, stem_paths
from timbre_gui.state.listening import LAYERS, Listening
from timbre_gui.state.preferences import Preferences
from timbre_gui.state.session import Session, audible
from timbre_gui.state.time_view import Span
from timbre_gui.widgets.basics import Segments, button, label, row
from timbre_gui.widgets.drag_out import Parcel
from timbre_gui.widgets.files import choose_target
from timbre_gui.widgets.form import SettingsForm
from timbre_gui.widgets.plots import clock
from timbre_gui.widgets.questions import ask

FORMATS = {"wav": "WAV", "flac": "FLAC", "ogg": "Ogg", "mp3": "MP3"}
RANGES = {"song": "Whole song", "selection": "Selection"}
CONTENTS = {"result": "Result", "layer": "Layer heard", "stems": "Layers as stems"}


class ExportDialog(QDialog):
    """It opens with the last choices, as far as they apply, and with the layer that is heard."""

    def __init__(self, parent: QWidget, session: Session, layer: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self.setMinimumWidth(420)
        self.choices = {
            "range": Segments("Range", RANGES),
            "content": Segments("Content", CONTENTS),
            "format": Segments("Format", FORMATS),
        }
        selection = self.choices["range"].buttons["selection"]
        heard = self.choices["content"].buttons["layer"]
        selection.setEnabled(session.time.selection is not None)
        heard.setEnabled(layer != "all")
        if span := session.time.selection:
            selection.setText(f"Selection, {clock(span[0])} – {clock(span[1])}")
        form = QFormLayout(horizontalSpacing=6)
        for name, segments in self.choices.items():
            last = segments.buttons.get(Preferences().text(f"export/{name}"))
            if last and last.isEnabled():
                last.setChecked(True)
            form.addRow(label(name.capitalize()), row(segments, None))
        if layer != "all":
            heard.setText(f"{LAYERS[layer]} only")
            heard.setChecked(True)
        go = button("Export…", "Choose where to save it", self.accept, "primary")
        go.setDefault(True)
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 16, 16, 16)
        column.setSpacing(12)
        column.addLayout(form)
        column.addWidget(SettingsForm(session, "export"))
        column.addLayout(row(None, button("Cancel", "", self.reject), go))
        names = self.findChildren(QLabel)  # so that all controls start at one edge
        for name_label in names:
            name_label.setMinimumWidth(max(one.sizeHint().width() for one in names))

    def ask(self) -> dict[str, str] | None:
        chosen = {name: one.value for name, one in self.choices.items()} if self.exec() else None
        for name, value in (chosen or {}).items():
            Preferences().store(f"export/{name}", value)
        self.deleteLater()
        return chosen


class Exporting:
    def __init__(self, window: QWidget, session: Session, listening: Listening) -> None:
        self._window, self._session, self._listening = window, session, listening

    def export(self) -> None:
        session, heard = self._session, self._listening.layer
        if not session.project.song:
            return
        if not (chosen := ExportDialog(self._window, session, heard).ask()):
            return
        seconds = session.time.selection if chosen["range"] == "selection" else None
        layer, kind = heard if chosen["content"] == "layer" else "all", chosen["format"]
        stems, kinds = chosen["content"] == "stems", f"{FORMATS[kind]} (*.{kind})"
        title = "Export: each layer's name is added to this one" if stems else "Export"
        path = choose_target(self._window, title, f"{self._name(layer, seconds)}.{kind}", kinds)
        if path and (not stems or self._may_replace(stem_paths(path))):
            self.export_to(path, seconds=seconds, layer=layer, stems=stems)

    def export_to(
        self, path: Path, *, seconds: Span | None = None, layer: str = "all", stems: bool = False
    ) -> None:
        session, project = self._session, self._session.project
        write = export_stems if stems else partial(export, layer=layer)
        where = f"the stems to {path.parent}" if stems else path
        session.run(
            ("export", path),
            lambda step: write(
                project, path, seconds=seconds, studio=session.studio, progress=step
            ),
            lambda notices: session.tell(f"Exported {where}.", *notices),
            label=f"Exporting {path.name}",
        )

    def parcel(self) -> Parcel | None:
        """The song as it is heard: original or result, the chosen layer, any selection."""
        session, layer = self._session, self._listening.layer
        project, seconds = audible(session.project), session.time.selection
        if not project.song:
            return None
        original = self._listening.side == "original"
        if original:
            project = replace(project, off=tuple(JOBS))

        def write(path: Path, progress: Progress) -> tuple[str, ...]:
            studio = session.studio
            return export(
                project, path, seconds=seconds, layer=layer, studio=studio, progress=progress
            )

        name = self._name(layer, seconds, "original" if original else "result")
        files = tuple(map(session.studio.file_state, project.sources()))
        return Parcel(f"{name}.wav", (project, files, seconds, layer), write)

    def _name(self, layer: str, seconds: Span | None, side: str = "result") -> str:
        song = self._session.project.song
        words = [side, *[layer] * (layer != "all")]
        if seconds:
            words.append(f"{seconds[0]:.0f}-{seconds[1]:.0f} s")
        return f"{song.path.stem[:60] if song else ''} ({', '.join(words)})"

    def _may_replace(self, paths: dict[str, Path]) -> bool:
        taken = ", ".join(path.name for path in paths.values() if path.exists())
        return (
            not taken or ask(self._window, "Replace these?", taken, "Replace", "Cancel") != "Cancel"
        )

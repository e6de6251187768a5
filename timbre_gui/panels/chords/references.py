"""The references that the chords come from, each with its weight."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QFrame, QVBoxLayout, QWidget

from dsp.project import Project, Source
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import ElidedLabel, icon_button, label, row, tooltip
from timbre_gui.widgets.files import DropTarget, choose_files


def with_chord_reference(project: Project, source: Source) -> Project:
    """One more reference. The first takes the place of the main reference."""
    if any(other.path == source.path for other in project.chord_references):
        return project
    return replace(project, chord_references=(*project.chord_references, source))


class ReferenceRow(QWidget):
    def __init__(self, session: Session, index: int) -> None:
        super().__init__()
        self._session, self._index = session, index
        self._name, self.weight = ElidedLabel(), QDoubleSpinBox()
        self.weight.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.weight.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.weight.setKeyboardTracking(False)
        self.weight.setRange(0, 999)
        self.weight.setSingleStep(0.25)
        self.weight.setPrefix("× ")
        self.weight.setToolTip(tooltip("Weight: how much this one counts among the references"))
        self.weight.valueChanged.connect(self._weigh)
        self.weight.lineEdit().returnPressed.connect(self.weight.clearFocus)
        self.remove = icon_button("close", "Remove this chord reference", self._remove)
        self.setLayout(row(self._name, self.weight, self.remove, spacing=4))

    def show_source(self, source: Source) -> None:
        self._name.setText(source.path.name)
        self.weight.setAccessibleName(f"Weight of {source.path.name}")
        with QSignalBlocker(self.weight):
            self.weight.setValue(source.weight)

    def _weigh(self, weight: float) -> None:
        for source in self._session.project.chord_references[self._index : self._index + 1]:
            self._put("Chord reference weight", replace(source, weight=weight))

    def _remove(self) -> None:
        self._put("Remove chord reference")

    def _put(self, what: str, *new: Source) -> None:
        project, index = self._session.project, self._index
        sources = (*project.chord_references[:index], *new, *project.chord_references[index + 1 :])
        self._session.edit(replace(project, chord_references=sources), what)


class ReferenceList(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rows: list[ReferenceRow] = []
        self.setProperty("role", "drop")
        self.setAccessibleName("Chord references")
        self._note = ElidedLabel("hint")
        what = "Chords from: choose one or several files, or drop them here"
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(6, 2, 2, 2)
        self._column.setSpacing(2)
        browse = icon_button("open", what, self._browse)
        self._column.addLayout(row(label("Chords from"), self._note, browse, spacing=4))
        DropTarget(self, self._take)
        session.project_changed.connect(self._follow)
        self._follow()

    def _browse(self) -> None:
        self._take(choose_files(self, "Chord references", several=True))

    def _take(self, paths: list[Path]) -> None:
        for path in paths:
            self._session.use_file(path, f"Take chords from {path.name}", with_chord_reference)

    def _follow(self) -> None:
        sources = self._session.project.chord_references
        self._note.setText("drop more to mix them" if sources else "the reference")
        while len(self.rows) < len(sources):
            self.rows.append(ReferenceRow(self._session, len(self.rows)))
            self._column.addWidget(self.rows[-1])
        for index, line in enumerate(self.rows):
            line.setVisible(index < len(sources))
        for line, source in zip(self.rows, sources):
            line.show_source(source)

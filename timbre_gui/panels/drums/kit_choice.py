"""Where the new kit comes from, if not from a reference: built in, or a folder of one-shots."""

from pathlib import Path

from PySide6.QtWidgets import QFrame

from dsp.drums.settings import KITS
from dsp.ground.errors import TimbreError
from dsp.project.drums_stage import JOB, with_kit
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import label, row, tooltip
from timbre_gui.widgets.files import DropTarget, choose_folder
from timbre_gui.widgets.form import Choice

OTHER, CURRENT = "other folder", "this folder"


class KitChoice(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.choice = Choice("Kit")
        self.choice.setToolTip(
            tooltip("A built-in kit needs no reference. Or drop a folder of one-shots here")
        )
        self.choice.activated.connect(self._chosen)
        self.setLayout(row(label("Kit"), self.choice))
        DropTarget(self, lambda paths: self.use(paths[0]))
        session.project_changed.connect(self._follow)
        self._follow()

    def use(self, kit: str | Path) -> None:
        try:
            project = with_kit(self._session.project, kit).with_settings("drums", method="hits")
        except TimbreError as error:
            self._session.complain(str(error))
        else:
            self._session.edit(JOB.switched(project, True), "Choose a kit")

    def _chosen(self) -> None:
        kit = self.choice.currentData()
        if kit == OTHER:
            kit = choose_folder(self, "A folder of one-shots, named like kick.wav")
        if kit and kit != CURRENT:
            self.use(kit)
        self._follow()

    def _follow(self) -> None:
        project, items = self._session.project, dict(KITS)
        if files := [sample.source.path for sample in project.drum_kit]:
            shared = (up for up in files[0].parents if all(up in file.parents for file in files))
            items[CURRENT] = next(shared, Path()).name or "One-shots"
        self.choice.clear()
        for kit, text in (items | {OTHER: "A folder of one-shots…"}).items():
            self.choice.addItem(text, kit)
        self.choice.setCurrentIndex(self.choice.findData(CURRENT if files else project.drums.kit))

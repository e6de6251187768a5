"""The buttons that act on the selected hits."""

from functools import partial

from PySide6.QtWidgets import QMenu, QSpinBox, QWidget

from dsp.ground.pieces import PIECES
from timbre_gui.panels.drums.hit_editor import HitEditor
from timbre_gui.widgets.basics import button, row, tooltip
from timbre_gui.widgets.form import Choice

STEP_DECIBELS = 2
GRIDS = {"1/4": 1, "1/8": 2, "1/16": 4, "1/32": 8, "1/8 T": 3, "1/16 T": 6}  # steps to a beat


class HitTools(QWidget):
    def __init__(self, editor: HitEditor) -> None:
        super().__init__()
        self._editor = editor
        softer, louder = (partial(editor.louden, sign * STEP_DECIBELS) for sign in (-1, 1))
        self.softer = button("Softer", "Play the selected hits more softly (Down)", softer)
        self.louder = button("Louder", "Play the selected hits harder (Up)", louder)
        self.actions_menu = menu = QMenu(self)
        for piece in PIECES:
            menu.addAction(
                f"Play on the {piece.label.lower()}", partial(editor.move, 0, piece.name)
            )
        menu.addSeparator()
        menu.addAction("Silence\tDel", editor.silence)
        menu.addAction("Not a hit: leave the recording as it is", editor.disown)
        self.change = button("Change", "Play them on another piece, or take them out", lambda: None)
        self.change.setMenu(menu)

        self.grid, self.amount = Choice("Grid to quantise to"), QSpinBox()
        self.grid.addItems(list(GRIDS))
        self.grid.setCurrentText("1/16")
        self.grid.setFixedWidth(76)
        self.amount.setRange(0, 100)
        self.amount.setSingleStep(10)
        self.amount.setValue(100)
        self.amount.setSuffix(" %")
        self.amount.setFixedWidth(60)
        self.amount.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.amount.setAccessibleName("Amount of quantising")
        self.amount.setToolTip(tooltip("How far hits move toward the grid"))
        what = "Move the selected hits, or else all, toward the song's grid"
        self.quantise = button("Quantise", what, self._quantise)
        self.setLayout(
            row(self.softer, self.louder, self.change, self.quantise, self.grid, self.amount)
        )
        editor.selection_changed.connect(self._follow)
        self._follow()

    def _quantise(self) -> None:
        self._editor.quantise(GRIDS[self.grid.currentText()], self.amount.value() / 100)

    def _follow(self) -> None:
        for control in (self.softer, self.louder, self.change):
            control.setEnabled(bool(self._editor.selected.any()))

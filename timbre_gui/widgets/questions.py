"""Asking the user to choose."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget


def ask(parent: QWidget, question: str, detail: str, *answers: str) -> str:
    """One of `answers`: the first is the default, and the last is what Esc means."""
    box = QMessageBox(parent)
    box.setWindowTitle("Timbre Studio")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{question}\n\n{detail}")
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    buttons[0].setProperty("role", "primary")
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    clicked = box.clickedButton()
    box.deleteLater()
    return next((text for text, one in zip(answers, buttons) if one is clicked), answers[-1])

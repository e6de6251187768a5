"""Colours, icons and the style sheet. Data colours are Okabe and Ito's colour-blind-safe set."""

from functools import cache
from string import Template

import pyqtgraph as pg
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from dsp.ground.resources import RESOURCES

BACKGROUND = "#121419"
PANEL = "#1b1e25"
RAISED = "#262a33"
LINE = "#333945"
TEXT = "#dfe3ea"
MUTED = "#9aa3b2"
FAINT = "#626b7a"
ERROR = "#ff8a5c"

SONG = "#56b4e9"
REFERENCE = "#e69f00"
RESULT = "#2ec99c"
SERIES = (SONG, REFERENCE, RESULT, "#cc79a7", "#f0e442", "#e8722a", "#3d8fd6", "#bbbbbb")
LAYER_COLOURS = {"drums": SERIES[5], "bass": SERIES[3], "voice": SERIES[4], "other": SERIES[0]}


@cache
def icon(name: str) -> QIcon:
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def translucent(colour: str, alpha: int) -> QColor:
    result = QColor(colour)
    result.setAlpha(alpha)
    return result


def apply(application: QApplication) -> None:
    application.setStyle("Fusion")
    role = QPalette.ColorRole
    palette = QPalette(QColor(RAISED), QColor(BACKGROUND))
    for part, colour in (
        (role.Base, PANEL),
        (role.AlternateBase, RAISED),
        (role.Highlight, "#27465c"),
        (role.HighlightedText, TEXT),
        (role.PlaceholderText, MUTED),
    ):
        palette.setColor(part, QColor(colour))
    application.setPalette(palette)
    colours = {name: value for name, value in globals().items() if name.isupper()}
    sheet = Template((RESOURCES / "theme.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(colours, ICONS=(RESOURCES / "icons").as_posix()))
    application.setWindowIcon(icon("app"))
    pg.setConfigOptions(background=PANEL, foreground=MUTED, imageAxisOrder="row-major")

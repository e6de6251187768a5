"""A bar that shows a level, or how much the limiter takes off."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from timbre_gui.widgets import theme

THICKNESS = 5


class Bar(QWidget):
    def __init__(self, name: str, colour: str, direction: Qt.Orientation) -> None:
        super().__init__()
        self.share = 0.0
        self._colour, self._upright = colour, direction == Qt.Orientation.Vertical
        self.setAccessibleName(name)
        (self.setFixedWidth if self._upright else self.setFixedHeight)(THICKNESS)

    def show_share(self, share: float) -> None:
        if (share := min(max(share, 0.0), 1.0)) != self.share:
            self.share = share
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        lit = QRectF(self.rect())
        if self._upright:
            lit.setTop(self.height() * (1 - self.share))
        else:
            lit.setWidth(self.width() * self.share)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.LINE))
            painter.fillRect(lit, QColor(self._colour))

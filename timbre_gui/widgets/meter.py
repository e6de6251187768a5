"""A level meter."""

import math

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from timbre_gui.widgets import theme

FLOOR, HOT = -60, -3  # dBFS
FALL_DECIBELS = 1.5  # at each reading, so that a peak can be seen
BAR = 10


class LevelMeter(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.decibels = float(FLOOR)
        self.setAccessibleName(name)
        self.setMinimumSize(160, BAR + 14)

    def show_peak(self, peak: float) -> None:
        self.decibels = max(20 * math.log10(peak + 1e-9), self.decibels - FALL_DECIBELS, FLOOR)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        font = self.font()
        font.setPixelSize(10)
        with QPainter(self) as painter:
            painter.fillRect(QRectF(0, 0, self.width(), BAR), QColor(theme.RAISED))
            colour = QColor(theme.ERROR if self.decibels > HOT else theme.RESULT)
            painter.fillRect(QRectF(0, 0, self._x(self.decibels), BAR), colour)
            painter.setFont(font)
            painter.setPen(QColor(theme.MUTED))
            for decibels in range(FLOOR + 12, 1, 12):
                text = f"{decibels}".replace("-", "−") + " dB" * (decibels == 0)
                x = self._x(decibels) - painter.fontMetrics().horizontalAdvance(text)
                painter.drawText(round(x), BAR + 12, text)

    def _x(self, decibels: float) -> float:
        return self.width() * (1 - decibels / FLOOR)

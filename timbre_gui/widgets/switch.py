"""An on/off switch."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton

from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import tooltip

WIDTH, HEIGHT = 26, 16


class Switch(QAbstractButton):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(tooltip(name))
        self.setCheckable(True)
        self.setFixedSize(WIDTH, HEIGHT)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def paintEvent(self, event: QPaintEvent) -> None:
        on, radius = self.isChecked(), HEIGHT / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(1 if self.isEnabled() else 0.4)
            painter.setPen(QColor(theme.TEXT) if self.hasFocus() else Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.SONG if on else theme.LINE))
            painter.drawRoundedRect(QRectF(0.5, 1, WIDTH - 1, HEIGHT - 2), radius - 1, radius - 1)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.BACKGROUND if on else theme.MUTED))
            centre = QPointF(WIDTH - radius if on else radius, radius)
            painter.drawEllipse(centre, radius - 3.5, radius - 3.5)

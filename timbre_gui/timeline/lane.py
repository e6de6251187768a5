"""A strip on the shared time axis that draws itself with a QPainter."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QWheelEvent
from PySide6.QtWidgets import QWidget

from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.gestures import GUTTER, Gestures
from timbre_gui.widgets import theme

GRID_PIXELS = 14  # lines any closer would be a haze


class Lane(QWidget):
    """Override `paint`, and call `update()` when what it draws has changed.

    Zoom, scroll, bar lines, selection and playhead come with it. To act on the mouse, override
    `clicked`, or Qt's handlers, and pass on to these whatever you do not want.
    """

    def __init__(self, time: TimeView, name: str) -> None:
        super().__init__()
        self.time = time
        self.gestures = Gestures(self, time, self.clicked)
        self.x_of, self.seconds_at = self.gestures.x_of, self.gestures.seconds_at
        self._picture: QPixmap | None = None
        self._playhead_x = 0
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        time.view_changed.connect(self._redraw)
        time.grid_changed.connect(self._redraw)
        time.selection_changed.connect(self._redraw)
        time.playhead_moved.connect(self._move_playhead)

    @property
    def area(self) -> QRectF:
        """The part that shows time. Left of it lies the gutter."""
        return QRectF(GUTTER, 0, max(self.width() - GUTTER, 1), self.height())

    def paint(self, painter: QPainter) -> None:
        """Draw what lies between `time.start` and `time.end`. It is clipped to `area`."""

    def paint_gutter(self, painter: QPainter) -> None:
        """By default, the lane's name."""
        painter.setPen(QColor(theme.MUTED))
        box = QRectF(0, 0, GUTTER - 6, self.height())
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, self.accessibleName())

    def paint_ground(self, painter: QPainter) -> None:
        """By default, a dark strip with the bar lines, and the beats where there is room."""
        painter.fillRect(self.area, QColor(theme.BACKGROUND))
        for times, colour in ((self.time.beats, theme.PANEL), (self.time.bars, theme.LINE)):
            shown = times[(times >= self.time.start) & (times <= self.time.end)]
            if len(shown) * GRID_PIXELS < self.area.width():
                self.paint_ticks(painter, shown, 0, self.height(), colour)

    def paint_ticks(
        self, painter: QPainter, times: NDArray[np.floating], top: int, height: int, colour: str
    ) -> None:
        ink = QColor(colour)
        for x in self.x_of(times).round().astype(int).tolist():
            painter.fillRect(x, top, 1, height, ink)

    def clicked(self, at: QPointF) -> None:
        self.time.seek(self.seconds_at(at.x()))

    def update(self, *region: Any) -> None:
        self._picture = None
        super().update(*region)

    def paintEvent(self, event: QPaintEvent) -> None:
        # Kept as a picture, so that a moving playhead costs next to nothing.
        scale = self.devicePixelRatioF()
        if self._picture is None or self._picture.size() != self.size() * scale:
            self._picture = self._draw(scale)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setClipRect(self.area)
            if selection := self.time.selection:
                left, right = (min(max(self.x_of(time), -9), 1e5) for time in selection)
                painter.setPen(theme.translucent(theme.TEXT, 130))
                painter.setBrush(theme.translucent(theme.TEXT, 26))
                painter.drawRect(QRectF(left, -1, right - left, self.height() + 2))
            if self.time.shows(self.time.playhead):
                x = round(self.x_of(self.time.playhead))
                painter.setPen(QColor(theme.TEXT))
                painter.drawLine(QLineF(x, 0, x, self.height()))
                self._playhead_x = x

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.gestures.press(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.gestures.move(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.gestures.release(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.gestures.wheel(event)

    def _draw(self, scale: float) -> QPixmap:
        picture = QPixmap(self.size() * scale)
        picture.setDevicePixelRatio(scale)
        picture.fill(Qt.GlobalColor.transparent)
        gutter = QRectF(0, 0, GUTTER, self.height())
        steps = (self.paint_ground, self.area), (self.paint, self.area), (self.paint_gutter, gutter)
        with QPainter(picture) as painter:
            painter.setFont(self.font())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for step, clip in steps:
                painter.save()
                painter.setClipRect(clip)
                step(painter)
                painter.restore()
        return picture

    def _redraw(self) -> None:
        self.update()

    def _move_playhead(self, seconds: float) -> None:
        now = round(min(max(self.x_of(seconds), -9), 1e5))
        for x in (self._playhead_x, now):
            super().update(QRect(x - 2, 0, 5, self.height()))

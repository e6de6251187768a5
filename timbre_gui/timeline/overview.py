"""The whole recording in a thin strip, which is also the timeline's scroll bar."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Request, Workers
from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.gestures import GUTTER
from timbre_gui.timeline.spectrogram_image import peak_outline
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import icon_button, row, tooltip

COLUMNS, ROWS, HEIGHT = 900, 32, 20


class Overview(QWidget):
    def __init__(self, workers: Workers, time: TimeView) -> None:
        super().__init__()
        self._workers, self._time = workers, time
        self._outline = QImage()
        self._grip = 0.0
        self.setAccessibleName("Overview")
        self.setToolTip(tooltip("The whole song. Drag to scroll; a double click shows all of it."))
        self.setFixedHeight(HEIGHT)
        zooms = (
            icon_button("minus", "Zoom out (Ctrl+−)", lambda: time.zoom(0.5)),
            icon_button("plus", "Zoom in (Ctrl++, or the wheel)", lambda: time.zoom(2)),
            icon_button("whole", "Show the whole song (Ctrl+0)", time.show_all),
        )
        self.setLayout(row(*zooms, None, spacing=2))
        for changed in (time.view_changed, time.selection_changed, time.playhead_moved):
            changed.connect(self._redraw)

    def set_track(self, track: Track | None) -> None:
        if track is None:
            self._workers.drop(id(self))
            self._outline = QImage()
            return
        request = Request(lambda progress: peak_outline(track, COLUMNS, progress), self._take)
        self._workers.submit(id(self), request)

    def paintEvent(self, event: QPaintEvent) -> None:
        time, whole = self._time, self._box(0, self._time.seconds)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(whole, self._outline)
            if time.selection:
                painter.fillRect(self._box(*time.selection), theme.translucent(theme.TEXT, 45))
            if time.zoomed:
                for hidden in ((0, time.start), (time.end, time.seconds)):
                    painter.fillRect(self._box(*hidden), theme.translucent(theme.PANEL, 150))
                painter.setPen(QColor(theme.TEXT))
                painter.drawRect(self._box(time.start, time.end).adjusted(0, 0, -1, -1))
            x = self._box(time.playhead, time.playhead).left()
            painter.fillRect(QRectF(x, 0, 1, HEIGHT), QColor(theme.TEXT))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        time, seconds = self._time, self._seconds_at(event.position())
        self._grip = seconds - time.start if time.shows(seconds) else time.span / 2
        if not time.zoomed and seconds >= 0:
            time.seek(seconds)
        elif seconds >= 0:
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._time.look(self._seconds_at(event.position()) - self._grip, self._time.span)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._time.show_all()

    def _seconds_at(self, at: QPointF) -> float:
        return (at.x() - GUTTER) / max(self.width() - GUTTER, 1) * self._time.seconds

    def _box(self, start: float, end: float) -> QRectF:
        scale = (self.width() - GUTTER) / self._time.seconds
        return QRectF(GUTTER + start * scale, 0, (end - start) * scale, HEIGHT)

    def _take(self, peaks: NDArray[np.float32]) -> None:
        pixels = np.empty((ROWS, len(peaks), 4), np.uint8)
        pixels[..., :3] = QColor(theme.MUTED).getRgb()[:3]  # type: ignore[index]
        pixels[..., 3] = 130 * (np.abs(np.linspace(-1, 1, ROWS))[:, None] < peaks + 1 / ROWS)
        self._outline = QImage(pixels.data, len(peaks), ROWS, QImage.Format.Format_RGBA8888).copy()
        self.update()

    def _redraw(self) -> None:
        self.update()

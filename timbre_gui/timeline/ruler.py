"""Minutes and seconds, the bars, and the loop."""

import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from timbre_gui.state.time_view import Span, TimeView
from timbre_gui.timeline.lane import Lane
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import tooltip
from timbre_gui.widgets.plots import clock

ROW = 15
TIME_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600)
TIME_PIXELS, BAR_PIXELS, BEAT_PIXELS = 70, 30, 7  # the least room that each mark needs


class Ruler(Lane):
    def __init__(self, time: TimeView, *, bars: bool) -> None:
        super().__init__(time, "Time and bars" if bars else "Time")
        self._loop: Span | None = None
        self._rows = ("Time", "Bar") if bars else ("Time",)
        self.setFixedHeight(ROW * len(self._rows))
        font = self.font()
        font.setPixelSize(10)
        self.setFont(font)
        how = "Click to listen from there. Drag to select; hold Shift or Alt to leave the beat."
        self.setToolTip(tooltip(how))

    def show_loop(self, loop: Span | None) -> None:
        if loop != self._loop:
            self._loop = loop
            self.update()

    def paint_ground(self, painter: QPainter) -> None:
        if self._loop:
            left, right = (min(max(self.x_of(time), 0), 1e5) for time in self._loop)
            painter.fillRect(QRectF(left, 0, right - left, ROW), theme.translucent(theme.SONG, 90))

    def paint_gutter(self, painter: QPainter) -> None:
        painter.setPen(QColor(theme.FAINT))
        for index, text in enumerate(self._rows):
            x = self.area.left() - 7 - painter.fontMetrics().horizontalAdvance(text)
            painter.drawText(round(x), ROW * index + 11, text)

    def paint(self, painter: QPainter) -> None:
        time, per_pixel = self.time, self.time.span / self.area.width()
        step = next((step for step in TIME_STEPS if step >= TIME_PIXELS * per_pixel), 1200)
        decimals = max(math.ceil(-math.log10(step) - 1e-9), 0)
        times = step * np.arange(int(time.start / step), int(time.end / step) + 1)
        texts = [clock(seconds + 1e-9, decimals) for seconds in times.tolist()]
        self._paint_marks(painter, times, texts, 0, theme.MUTED)
        if len(self._rows) == 1 or len(time.bars) < 2 or len(time.beats) < 2:
            return
        if time.beat_seconds > BEAT_PIXELS * per_pixel:
            shown = time.beats[(time.beats >= time.start) & (time.beats <= time.end)]
            self.paint_ticks(painter, shown, 2 * ROW - 3, 3, theme.FAINT)
        crowding = BAR_PIXELS * per_pixel / time.bar_seconds
        every = 2 ** max(math.ceil(math.log2(crowding)), 0)
        bars = time.bars[::every]
        near = np.flatnonzero((bars > time.start - BAR_PIXELS * per_pixel) & (bars <= time.end))
        texts = [str(index * every + 1) for index in near.tolist()]
        self._paint_marks(painter, bars[near], texts, ROW, theme.TEXT)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.time.show_all()

    def _paint_marks(
        self, painter: QPainter, times: np.ndarray, texts: list[str], top: int, colour: str
    ) -> None:
        self.paint_ticks(painter, times, top + 2, ROW - 2, theme.FAINT)
        painter.setPen(QColor(colour))
        width_of, width = painter.fontMetrics().horizontalAdvance, self.width()
        for x, text in zip((self.x_of(times).round().astype(int) + 4).tolist(), texts):
            if x + TIME_PIXELS < width or x + width_of(text) < width:
                painter.drawText(x, top + 11, text)

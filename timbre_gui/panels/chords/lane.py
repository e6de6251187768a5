"""Chord names along the song, as played or as they now are."""

from itertools import groupby

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPen
from PySide6.QtWidgets import QToolTip

from dsp.chords import Chart
from dsp.chords.chart import LOCKED, PICKED, UNSURE
from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.gestures import GUTTER
from timbre_gui.timeline.lane import Lane
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import tooltip

HEIGHT, SMALL_PIXELS = 34, 10
NAMED_PIXELS = 12  # no name fits a narrower block
WIDE_PIXELS = 34  # a narrower chord is drawn as one block with its equal neighbours


class ChordLane(Lane):
    chosen = Signal(int)

    def __init__(self, time: TimeView, *, after: bool) -> None:
        super().__init__(time, f"Chords {'after' if after else 'before'}")
        self.chart: Chart | None = None
        self.selected: int | None = None
        self._after, self._colour = after, theme.RESULT if after else theme.SONG
        self.setFixedHeight(HEIGHT)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_chart(self, chart: Chart | None, selected: int | None) -> None:
        self.chart, self.selected = chart, selected
        self.update()

    def clicked(self, at: QPointF) -> None:
        if self.chart:
            self.chosen.emit(self.chart.at(self.seconds_at(at.x())))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.chart and event.x() > GUTTER:
            text = self.chart.described(self.chart.at(self.seconds_at(event.x())))
            QToolTip.showText(event.globalPos(), tooltip(text), self)
            return True
        return super().event(event)

    def paint_gutter(self, painter: QPainter) -> None:
        box = QRectF(0, 0, GUTTER - 8, self.height())
        painter.setPen(QColor(self._colour))
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, "After" if self._after else "Before")
        if key := self.chart and (self.chart.key_after if self._after else self.chart.key):
            painter.setPen(QColor(theme.MUTED))
            painter.drawText(
                box, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, key.name
            )

    def paint(self, painter: QPainter) -> None:
        if not (chart := self.chart):
            return

        xs = self.x_of(chart.times).tolist()

        def look(index: int) -> tuple[object, ...]:
            alone = xs[index + 1] - xs[index] > WIDE_PIXELS and index
            chord = (chart.after if self._after else chart.before)[index]
            return chord, chart.before[index] != chart.after[index], chart.remarks[index], alone

        fills = QColor(theme.RAISED), theme.translucent(self._colour, 85)
        shown = range(chart.at(self.time.start), chart.at(self.time.end) + 1)
        for (_, changed, remark, _), group in groupby(shown, look):
            first, last = (run := list(group))[0], run[-1]
            if not chart.before[first]:
                continue
            lit = bool(changed if self._after else remark != UNSURE)
            left, right = round(xs[first]), round(xs[last + 1])
            if right - left >= NAMED_PIXELS or remark in (LOCKED, PICKED):
                painter.setBrush(fills[lit])
                self._paint_chord(painter, chart, first, self._box(first, last), lit)
            else:
                painter.fillRect(left, 2, max(right - left - 1, 1), HEIGHT - 4, fills[lit])
        if self.selected in shown and self.selected is not None:
            painter.setPen(QPen(QColor(theme.TEXT), 1.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(self._box(self.selected, self.selected), 3, 3)

    def _paint_chord(
        self, painter: QPainter, chart: Chart, index: int, box: QRectF, lit: bool
    ) -> None:
        remark, name = chart.remarks[index], chart.name(index, after=self._after)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.drawRoundedRect(box, 3, 3)
        if self._after and remark in (LOCKED, PICKED):
            edge = QRectF(box.left(), box.bottom() - 3, box.width(), 3)
            painter.fillRect(edge, QColor(theme.TEXT if remark == LOCKED else self._colour))
        name += "?" * (remark == UNSURE)
        notes = [f"{name}  · {remark}"] if self._after and remark not in ("", UNSURE) else []
        room = box.intersected(self.area).adjusted(3, 0, 0, 0)
        painter.setPen(QColor(theme.TEXT if lit else theme.MUTED))
        small = self.font()
        small.setPixelSize(SMALL_PIXELS)
        for text, font in (*((text, self.font()) for text in (*notes, name)), (name, small)):
            painter.setFont(font)
            if painter.fontMetrics().horizontalAdvance(text) <= room.width():
                painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, text)
                break

    def _box(self, first: int, last: int) -> QRectF:
        assert self.chart
        left, right = (self.x_of(float(self.chart.times[at])) for at in (first, last + 1))
        left, right = max(left, -9), min(right, self.width() + 9)
        return QRectF(left + 0.5, 2, max(right - left - 1.5, 0.5), self.height() - 4)

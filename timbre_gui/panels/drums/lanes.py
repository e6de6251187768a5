"""Drawing one recording's drums: a card with each spectrum, and a lane with each activation."""

import math
from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from dsp.drums import Part
from timbre_gui.widgets import theme
from timbre_gui.widgets.plots import clock

LOWEST, HIGHEST = 30, 18_000
SPECTRUM_DECIBELS = 55
SHORTEST_SPAN = 0.5
HIT_PIXELS = 5
RULER = 14
CENTRED = Qt.AlignmentFlag.AlignCenter


@dataclass
class Lanes:
    """One side of the board. `cards` and `lanes` are the areas that its rows share."""

    colour: str
    parts: tuple[Part, ...] = ()
    peaks: list[float] = field(default_factory=list)
    rows: int = 1
    cards: QRectF = field(default_factory=QRectF)
    lanes: QRectF = field(default_factory=QRectF)
    start: float = 0.0
    span: float = 4.0

    @property
    def seconds(self) -> float:
        return max((len(p.activation) / p.frame_rate for p in self.parts), default=SHORTEST_SPAN)

    def take(self, parts: tuple[Part, ...]) -> None:
        """A new recording opens where its kit first plays in full; an edit keeps the view."""
        before = self.seconds
        self.parts = parts
        self.peaks = [float(part.activation.max()) or 1.0 for part in parts]
        if parts and self.seconds != before:
            starts = np.arange(0, len(parts[0].activation), round(Lanes.span * parts[0].frame_rate))
            fullness = np.sum(
                [
                    np.maximum.reduceat(p.activation, starts) > 0.2 * peak
                    for p, peak in zip(parts, self.peaks)
                ],
                axis=0,
            )
            first = np.argmax(fullness >= min(fullness.max(), 3))
            self.look(starts[first] / parts[0].frame_rate, Lanes.span)

    def look(self, start: float, span: float) -> None:
        self.span = min(max(span, SHORTEST_SPAN), max(self.seconds, SHORTEST_SPAN))
        self.start = max(min(start, self.seconds - self.span), 0)

    def card(self, index: int) -> QRectF:
        return self._row(self.cards, index)

    def lane(self, index: int) -> QRectF:
        return self._row(self.lanes, index)

    def row_at(self, y: float) -> int | None:
        index = math.floor((y - self.cards.top()) / self.cards.height() * self.rows)
        return index if 0 <= index < len(self.parts) else None

    def x_of(self, seconds: float) -> float:
        return self.lanes.left() + (seconds - self.start) / self.span * self.lanes.width()

    def seconds_at(self, x: float) -> float:
        return self.start + (x - self.lanes.left()) / self.lanes.width() * self.span

    def hit_at(self, index: int, x: float) -> float | None:
        hits = self.parts[index].hits
        if hits is None or not len(hits):
            return None
        nearest = float(hits[np.abs(hits - self.seconds_at(x)).argmin()])
        return nearest if abs(self.x_of(nearest) - x) <= HIT_PIXELS else None

    def paint(self, painter: QPainter, chosen: int | None) -> None:
        for index in range(len(self.parts)):
            self._paint_card(painter, index, index == chosen)
            self._paint_lane(painter, index)
        if self.parts:
            self._paint_rulers(painter)

    def _row(self, area: QRectF, index: int) -> QRectF:
        height = area.height() / self.rows
        return QRectF(area.left(), area.top() + index * height, area.width(), height - 3)

    def _paint_card(self, painter: QPainter, index: int, chosen: bool) -> None:
        part, box = self.parts[index], self.card(index)
        painter.setPen(QPen(QColor(theme.TEXT if chosen else theme.LINE), 1.5 if chosen else 1))
        painter.setBrush(QColor(theme.RAISED if part.found else theme.PANEL))
        painter.drawRoundedRect(box, 4, 4)
        if part.spectrum.any():
            hertz = np.geomspace(LOWEST, HIGHEST, 48)
            spectrum = np.interp(hertz, part.hertz, part.spectrum, right=0)
            decibels = 20 * np.log10(spectrum / spectrum.max() + 1e-6)
            heights = np.maximum(1 + decibels / SPECTRUM_DECIBELS, 0)
            top = 16 if box.height() > 40 else 2
            self._fill(painter, box.adjusted(2, top, -2, -1), heights, 120 if top > 2 else 60)
        painter.setPen(QColor(theme.TEXT if part.found else theme.FAINT))
        painter.drawText(box.adjusted(6, 2, 0, 0), f"{index + 1}  {part.name.capitalize()}")

    def _paint_lane(self, painter: QPainter, index: int) -> None:
        part, box = self.parts[index], self.lane(index)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.BACKGROUND))
        painter.drawRoundedRect(box, 4, 4)
        if not part.found:
            painter.setPen(QColor(theme.FAINT))
            painter.drawText(box, CENTRED, "none found")
            return
        times = self.start + np.linspace(0, self.span, max(int(box.width()), 2))
        frames = (times * part.frame_rate).astype(int).clip(0, len(part.activation) - 1)
        peaks = np.maximum.reduceat(part.activation[: frames[-1] + 1], frames)
        inner = box.adjusted(0, 6, 0, 0)
        self._fill(painter, inner, peaks / self.peaks[index], 130)
        if part.hits is not None:
            shown = part.hits[(part.hits >= self.start) & (part.hits <= self.start + self.span)]
            if len(shown) < box.width() / 4:  # any closer, marks would hide the activation
                painter.setPen(theme.translucent(theme.TEXT, 110))
                painter.setBrush(QColor(theme.TEXT))
                for x in map(self.x_of, shown):
                    painter.drawLine(QLineF(x, inner.top(), x, inner.bottom()))
                    painter.drawEllipse(QPointF(x, inner.top() - 1), 2.2, 2.2)

    def _fill(self, painter: QPainter, box: QRectF, heights: np.ndarray, alpha: int) -> None:
        xs = np.linspace(box.left(), box.right(), len(heights))
        curve = map(QPointF, xs.tolist(), (box.bottom() - heights * box.height()).tolist())
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.translucent(self.colour, alpha))
        painter.drawPolygon(QPolygonF([box.bottomLeft(), *curve, box.bottomRight()]))

    def _paint_rulers(self, painter: QPainter) -> None:
        painter.save()
        font = painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
        painter.setPen(QColor(theme.MUTED))

        def mark(x: float, text: str) -> None:
            painter.drawText(QRectF(x - 30, self.lanes.bottom(), 60, RULER), CENTRED, text)

        for hertz, text in ((100, "100 Hz"), (5000, "5 kHz")):
            share = math.log(hertz / LOWEST) / math.log(HIGHEST / LOWEST)
            mark(self.cards.left() + share * self.cards.width(), text)
        least = self.span * 55 / self.lanes.width()
        step = next((s for s in (0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 300) if s >= least), 1200)
        for seconds in np.arange(math.ceil(self.start / step) * step, self.start + self.span, step):
            if self.lanes.left() + 14 < (x := self.x_of(seconds)) < self.lanes.right() - 14:
                mark(x, clock(seconds + 1e-6, int(step < 1)))
        painter.restore()

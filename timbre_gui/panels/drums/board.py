"""The bases of the song's drums and the reference's, and the lines that map one to the other."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPaintEvent,
    QPen,
)
from PySide6.QtWidgets import QWidget

from dsp.drums import Part
from timbre_gui.panels.drums.drawing import fill_under, row_at, row_box, write
from timbre_gui.panels.drums.lines import Line, line_of
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import tooltip

CARD = 100
DRAG_PIXELS = 6
HERTZ = np.geomspace(30, 18_000, 48)
SPECTRUM_DECIBELS = 55


class DrumBoard(QWidget):
    """Every signal gives indices of lines."""

    mapped = Signal(int, object)
    """One of the song, and one of the reference or None."""
    song_clicked = Signal(int)
    reference_clicked = Signal(int)
    choice_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The bases of the song and of the reference")
        self.setMouseTracking(True)
        self.lines: list[Line] = []
        self.chosen: int | None = None
        self._pressed = self._pointer = QPointF()
        self._dragging = False

    def show_lines(self, lines: list[Line]) -> None:
        self.lines = lines
        self.choose(None)

    def choose(self, index: int | None) -> None:
        self.chosen = index
        self.choice_changed.emit()
        self.update()

    def song_card(self, index: int) -> QRectF:
        return row_box(QRectF(1, 1, CARD, self.height()), index, len(self.lines))

    def reference_card(self, index: int) -> QRectF:
        return self.song_card(index).translated(self.width() - CARD - 2, 0)

    def wires(self, index: int) -> list[tuple[QPainterPath, bool]]:
        """Each with whether it leads only to a stand-in."""
        ends: dict[int, bool] = {}
        for other, stands_in in self.lines[index].wires:
            at = line_of(self.lines, other)
            ends[at] = stands_in and ends.get(at, True)
        inlets = ((self.reference_card(at), stands_in) for at, stands_in in ends.items())
        outlet = self._outlet(index)
        return [(_curve(outlet, QPointF(box.left(), box.center().y())), odd) for box, odd in inlets]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, line in enumerate(self.lines):
                title, part, box = line.title, line.reference, self.song_card(index)
                _paint_card(painter, box, title, line.song, theme.SONG, index == self.chosen)
                if part:
                    if part.hits is None:
                        title = f"{index + 1}  {part.name.capitalize()}"
                    elif not part.found:  # the card of a missing piece says what is done instead
                        title = "stand-in" if line.note.startswith("made") else line.note or "none"
                    _paint_card(painter, self.reference_card(index), title, part, theme.REFERENCE)
                if line.note and (not part or part.found):
                    self._paint_note(painter, index)
            self._paint_wires(painter)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._pointer = event.position()
        self._dragging = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._dragging |= (self._pointer - self._pressed).manhattanLength() > DRAG_PIXELS
        index = row_at(QRectF(self.rect()), self._pointer.y(), len(self.lines))
        self.setToolTip("" if index is None else tooltip(self.lines[index].detail))
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged, self._dragging = self._dragging, False
        if event.button() != Qt.MouseButton.LeftButton:
            return
        at, chosen, middle = event.position(), self.chosen, self.width() / 2
        own, other = self._found(at), self._found(at, in_reference=True)
        self.choose(None)
        if dragged:
            left, right = sorted((self._pressed, at), key=QPointF.x)
            if left.x() < middle < right.x():
                self._map(self._found(left), self._found(right, in_reference=True))
        elif (wire := self._wire_at(at)) is not None:
            self.mapped.emit(wire, None)
        elif own is not None and at.x() < middle:
            self.choose(None if own == chosen else own)
            self.song_clicked.emit(own)
        elif other is not None and at.x() > middle:
            self._map(chosen, other)
            self.reference_clicked.emit(other)

    def _found(self, at: QPointF, *, in_reference: bool = False) -> int | None:
        if (index := row_at(QRectF(self.rect()), at.y(), len(self.lines))) is None:
            return None
        part = self.lines[index].reference if in_reference else self.lines[index].song
        return index if part and part.found else None

    def _map(self, own: int | None, other: int | None) -> None:
        if own is not None and other is not None:
            self.mapped.emit(own, other)

    def _paint_note(self, painter: QPainter, index: int) -> None:
        """On two lines if need be, one on each side of the wire."""
        line, middle = self.lines[index], self.song_card(index).center().y()
        words = line.note.split(" ", 2 if line.note.startswith("made from") else 1)
        texts = [" ".join(words[:-1]), words[-1]] if len(words) > 1 else words
        tops = (-15, 2) if line.wires else (-13, 0) if len(texts) > 1 else (-7,)
        painter.setPen(QColor(theme.MUTED))
        for text, top in zip(texts, tops):
            write(
                painter, QRectF(CARD + 6, middle + top, self.width() - 2 * CARD - 8, 14), text, 10
            )

    def _paint_wires(self, painter: QPainter) -> None:
        hovered = self._wire_at(self._pointer) if self.underMouse() else None
        for index in range(len(self.lines)):
            for wire, stands_in in self.wires(index):
                colour = QColor(theme.ERROR if index == hovered else theme.RESULT)
                style = Qt.PenStyle.DotLine if stands_in else Qt.PenStyle.SolidLine
                painter.strokePath(wire, QPen(colour, 2, style))
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                for end in (0, 1):
                    painter.drawEllipse(wire.pointAtPercent(end), 3.5, 3.5)
        start = None if self.chosen is None else self._outlet(self.chosen)
        start = self._pressed if self._dragging else start
        if start is not None and (self._dragging or self._pointer.x() > start.x()):
            dashed = QPen(QColor(theme.TEXT), 1.5, Qt.PenStyle.DashLine)
            painter.strokePath(_curve(start, self._pointer), dashed)

    def _outlet(self, index: int) -> QPointF:
        return QPointF(CARD + 1, self.song_card(index).center().y())

    def _wire_at(self, at: QPointF) -> int | None:
        if not CARD < at.x() < self.width() - CARD:
            return None
        stroker = QPainterPathStroker(QPen(QColor(), 12))
        wires = ((i, wire) for i in range(len(self.lines)) for wire, _ in self.wires(i))
        return next((i for i, w in wires if stroker.createStroke(w).contains(at)), None)


def _paint_card(
    painter: QPainter, box: QRectF, title: str, part: Part, colour: str, chosen: bool = False
) -> None:
    painter.setPen(QPen(QColor(theme.TEXT if chosen else theme.LINE), 1.5 if chosen else 1))
    painter.setBrush(QColor(theme.RAISED if part.found else theme.PANEL))
    painter.drawRoundedRect(box, 4, 4)
    if part.spectrum.any():
        spectrum = np.interp(HERTZ, part.hertz, part.spectrum, right=0)
        decibels = 20 * np.log10(spectrum / spectrum.max() + 1e-6)
        heights = np.maximum(1 + decibels / SPECTRUM_DECIBELS, 0)
        top = 16 if box.height() > 40 else 2
        fill = theme.translucent(colour, 120 if top > 2 else 60)
        fill_under(painter, box.adjusted(2, top, -2, -1), heights, fill)
    painter.setPen(QColor(theme.TEXT if part.found else theme.FAINT))
    write(painter, box.adjusted(6, 1, -2, 0), title, 12 if box.height() > 24 else 11)


def _curve(start: QPointF, end: QPointF) -> QPainterPath:
    path, pull = QPainterPath(start), QPointF((end.x() - start.x()) / 2, 0)
    path.cubicTo(start + pull, end - pull, end)
    return path

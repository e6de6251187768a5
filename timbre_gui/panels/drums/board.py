"""The bases of the song's drums and the reference's, and the lines that map one to the other."""

from collections.abc import Mapping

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
from dsp.drums.parts import Pairs
from timbre_gui.panels.drums.drawing import fill_under, row_at, row_box
from timbre_gui.widgets import theme

CARD = 100
DRAG_PIXELS = 6
HERTZ = np.geomspace(30, 18_000, 48)
SPECTRUM_DECIBELS = 55


class DrumBoard(QWidget):
    """Drums are indexed from 0 in every signal."""

    mapped = Signal(int, object)
    """A song's drum, and the reference's drum or None."""
    song_clicked = Signal(int)
    reference_clicked = Signal(int)
    choice_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The bases of the song and of the reference")
        self.setMouseTracking(True)
        self.song: tuple[Part, ...] = ()
        self.reference: tuple[Part, ...] = ()
        self.pairs: Pairs = ()
        self.chosen: int | None = None
        self._files: Mapping[int, str] = {}
        self._pressed = self._pointer = QPointF()
        self._dragging = False

    def show_drums(
        self,
        song: tuple[Part, ...],
        reference: tuple[Part, ...],
        pairs: Pairs,
        files: Mapping[int, str],
    ) -> None:
        """`files` names the one-shot on each drum that has one."""
        self.song, self.reference, self.pairs, self._files = song, reference, pairs, files
        self.choose(None)

    def choose(self, index: int | None) -> None:
        self.chosen = index
        self.choice_changed.emit()
        self.update()

    def song_card(self, index: int) -> QRectF:
        return row_box(QRectF(1, 1, CARD, self.height()), index, len(self.song))

    def reference_card(self, index: int) -> QRectF:
        return self.song_card(index).translated(self.width() - CARD - 2, 0)

    def wire(self, index: int) -> QPainterPath | None:
        if (other := self.pairs[index]) is None:
            return None
        inlet = self.reference_card(other)
        return _curve(self._outlet(index), QPointF(inlet.left(), inlet.center().y()))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, part in enumerate(self.song):
                box = self.song_card(index)
                _paint_card(painter, box, index, part, theme.SONG, index == self.chosen)
                if part.found and self.pairs[index] is None:
                    self._paint_stand_in(painter, index)
            for index, part in enumerate(self.reference):
                _paint_card(painter, self.reference_card(index), index, part, theme.REFERENCE)
            self._paint_wires(painter)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._pointer = event.position()
        self._dragging = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._dragging |= (self._pointer - self._pressed).manhattanLength() > DRAG_PIXELS
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged, self._dragging = self._dragging, False
        if event.button() != Qt.MouseButton.LeftButton:
            return
        at, chosen, middle = event.position(), self.chosen, self.width() / 2
        own, other = self._found(self.song, at), self._found(self.reference, at)
        self.choose(None)
        if dragged:
            left, right = sorted((self._pressed, at), key=QPointF.x)
            if left.x() < middle < right.x():
                self._map(self._found(self.song, left), self._found(self.reference, right))
        elif (wire := self._wire_at(at)) is not None:
            self.mapped.emit(wire, None)
        elif own is not None and at.x() < middle:
            self.choose(None if own == chosen else own)
            self.song_clicked.emit(own)
        elif other is not None and at.x() > middle:
            self._map(chosen, other)
            self.reference_clicked.emit(other)

    def _found(self, parts: tuple[Part, ...], at: QPointF) -> int | None:
        index = row_at(QRectF(self.rect()), at.y(), len(self.song))
        return index if index is not None and index < len(parts) and parts[index].found else None

    def _map(self, own: int | None, other: int | None) -> None:
        if own is not None and other is not None:
            self.mapped.emit(own, other)

    def _paint_stand_in(self, painter: QPainter, index: int) -> None:
        box = self.song_card(index).translated(CARD + 8, 0)
        box.setWidth(self.width() - 2 * CARD - 12)
        painter.setPen(QColor(theme.RESULT if index in self._files else theme.MUTED))
        name, mode = self._files.get(index, "kept"), Qt.TextElideMode.ElideRight
        name = painter.fontMetrics().elidedText(name, mode, int(box.width()))
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, name)

    def _paint_wires(self, painter: QPainter) -> None:
        hovered = self._wire_at(self._pointer) if self.underMouse() else None
        for index in range(len(self.pairs)):
            if wire := self.wire(index):
                colour = QColor(theme.ERROR if index == hovered else theme.RESULT)
                painter.strokePath(wire, QPen(colour, 2))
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
        wires = ((index, self.wire(index)) for index in range(len(self.pairs)))
        return next((i for i, w in wires if w and stroker.createStroke(w).contains(at)), None)


def _paint_card(
    painter: QPainter, box: QRectF, index: int, part: Part, colour: str, chosen: bool = False
) -> None:
    painter.setPen(QPen(QColor(theme.TEXT if chosen else theme.LINE), 1.5 if chosen else 1))
    painter.setBrush(QColor(theme.RAISED if part.found else theme.PANEL))
    painter.drawRoundedRect(box, 4, 4)
    if part.spectrum.any():
        spectrum = np.interp(HERTZ, part.hertz, part.spectrum, right=0)
        decibels = 20 * np.log10(spectrum / spectrum.max() + 1e-6)
        heights = np.maximum(1 + decibels / SPECTRUM_DECIBELS, 0)
        top = 16 if box.height() > 40 else 2
        fill_under(painter, box.adjusted(2, top, -2, -1), heights, colour, 120 if top > 2 else 60)
    painter.setPen(QColor(theme.TEXT if part.found else theme.FAINT))
    painter.drawText(box.adjusted(6, 2, 0, 0), f"{index + 1}  {part.name.capitalize()}")


def _curve(start: QPointF, end: QPointF) -> QPainterPath:
    path, pull = QPainterPath(start), QPointF((end.x() - start.x()) / 2, 0)
    path.cubicTo(start + pull, end - pull, end)
    return path

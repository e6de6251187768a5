"""The song's drums, the reference's, and the lines that map one to the other."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QDragEnterEvent,
    QDragLeaveEvent,
    QDragMoveEvent,
    QDropEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPainterPathStroker,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from dsp.drums import Part
from dsp.drums.parts import Pairs
from dsp.drums.settings import MAX_DRUMS
from timbre_gui.panels.drums import strip as drums_strip
from timbre_gui.panels.drums.lanes import CENTRED, HIT_PIXELS, RULER, Lanes
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme

CARD, WIRES, GAP, HEADING = 96, 76, 4, 18
SONG_SHARE = 0.66  # of the room for lanes: hits are edited on the song's side
DRAG_PIXELS = 6


class DrumBoard(QWidget):
    """Drums are indexed from 0 in every signal."""

    mapped = Signal(int, object)
    """A song's drum, and the reference's drum or None."""
    song_clicked = Signal(int, object)
    """A drum, and the time of the hit if one was clicked."""
    reference_clicked = Signal(int)
    hit_deleted = Signal(int, float)
    hit_added = Signal(int, float, float)
    """A drum, the time, and how many seconds the click could be off by."""
    file_dropped = Signal(int, object)
    menu_wanted = Signal(int)
    choice_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setAccessibleName("The song's and the reference's drums")
        self.setAcceptDrops(True)
        self.setMouseTracking(True)
        self.song, self.reference = Lanes(theme.SONG), Lanes(theme.REFERENCE)
        self.pairs: Pairs = ()
        self.editing = False
        self.chosen: int | None = None
        self.strips = [drums_strip.DrumStrip(session, index, self) for index in range(MAX_DRUMS)]
        for strip in self.strips:
            strip.menu_wanted.connect(self.menu_wanted)
        self._session = session
        self._files: Mapping[int, str] = {}
        self._pressed = self._pointer = QPointF()
        self._dragging = False
        self._hovered_wire: int | None = None
        session.playhead_moved.connect(self._follow_playhead)

    def show_drums(
        self,
        song: tuple[Part, ...],
        reference: tuple[Part, ...],
        pairs: Pairs,
        files: Mapping[int, str],
    ) -> None:
        """`files` names the one-shot on each drum that has one."""
        self.song.take(song)
        self.reference.take(reference)
        self.pairs, self._files = pairs, files
        self.setMinimumHeight(HEADING + RULER + 23 * len(song))
        self.choose(None)
        self._arrange()

    def choose(self, index: int | None) -> None:
        self.chosen = index
        self.choice_changed.emit()
        self.update()

    def wire(self, index: int) -> QPainterPath | None:
        other = self.pairs[index]
        return None if other is None else _curve(self._outlet(index), self._inlet(other))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.song.paint(painter, self.chosen)
            self.reference.paint(painter, None)
            self._paint_words(painter)
            self._paint_wires(painter)
            x, lanes = self.song.x_of(self._session.playhead), self.song.lanes
            if lanes.left() < x < lanes.right():
                painter.setPen(QPen(QColor(theme.RESULT), 1.5))
                painter.drawLine(QLineF(x, lanes.top(), x, lanes.bottom()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._pointer = event.position()
        self._dragging = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, before, self._pointer = event.position(), self._pointer, event.position()
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._dragging |= (at - self._pressed).manhattanLength() > DRAG_PIXELS
            if self._dragging and (side := self._lanes_at(self._pressed)):
                moved = side.seconds_at(before.x()) - side.seconds_at(at.x())
                side.look(side.start + moved, side.span)
            self.update()
            return
        wire = self._wire_at(at)
        if wire != self._hovered_wire or self.chosen is not None:
            self._hovered_wire = wire
            self.update()
        shapes = Qt.CursorShape
        on_card = self.song.cards.contains(at) or self.reference.cards.contains(at)
        shape = shapes.PointingHandCursor if on_card or wire is not None else shapes.ArrowCursor
        editing = self.editing and self.song.lanes.contains(at)
        self.setCursor(shapes.CrossCursor if editing else shape)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged, self._dragging = self._dragging, False
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if not dragged:
            self._click(event.position())
            return
        left, right = sorted((self._pressed, event.position()), key=QPointF.x)
        if not self._lanes_at(self._pressed) and left.x() < self._middle() < right.x():
            self._map(self.song.row_at(left.y()), self.reference.row_at(right.y()))
        self.choose(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if side := self._lanes_at(event.position()):
            turn, under = event.angleDelta(), side.seconds_at(event.position().x())
            share = (under - side.start) / side.span
            side.look(side.start, side.span * 0.998 ** turn.y())
            side.look(under - side.span * (share + turn.x() / 1200), side.span)
            self.update()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if event.x() < self._middle() and (index := self.song.row_at(event.y())) is not None:
            self.menu_wanted.emit(index)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        self.choose(self.song.row_at(event.position().y()))
        event.setAccepted(self.chosen is not None)

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self.choose(None)

    def dropEvent(self, event: QDropEvent) -> None:
        files = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        if files and (index := self.song.row_at(event.position().y())) is not None:
            event.acceptProposedAction()
            self.file_dropped.emit(index, Path(files[0]))
        self.choose(None)

    def _click(self, at: QPointF) -> None:
        chosen, song = self.chosen, self.song
        own, other = song.row_at(at.y()), self.reference.row_at(at.y())
        self.choose(None)
        if (wire := self._wire_at(at)) is not None:
            self._hovered_wire = None
            self.mapped.emit(wire, None)
        elif own is not None and song.cards.contains(at) and song.parts[own].found:
            self.choose(None if own == chosen else own)
            self.song_clicked.emit(own, None)
        elif own is not None and song.lanes.contains(at):
            self._click_lane(own, at.x())
        elif other is not None and at.x() > self._middle() and self.reference.parts[other].found:
            self._map(chosen, other)
            self.reference_clicked.emit(other)

    def _click_lane(self, index: int, x: float) -> None:
        hit, seconds = self.song.hit_at(index, x), self.song.seconds_at(x)
        if self.editing and hit is not None:
            self.hit_deleted.emit(index, hit)
        elif self.editing:
            self.hit_added.emit(index, seconds, self.song.seconds_at(x + HIT_PIXELS) - seconds)
        elif hit is not None:
            self.song_clicked.emit(index, hit)
        else:
            self._session.seek(seconds)

    def _map(self, own: int | None, other: int | None) -> None:
        if own is None or other is None:
            return
        if self.song.parts[own].found and self.reference.parts[other].found:
            self.mapped.emit(own, other)

    def _arrange(self) -> None:
        song, reference = self.song, self.reference
        left, height = drums_strip.WIDTH + 2 * GAP, max(self.height() - HEADING - RULER, 1)
        room = max(self.width() - left - 2 * (CARD + GAP) - WIRES, 2)
        song.rows = reference.rows = max(len(song.parts), 1)
        song.lanes = QRectF(left, HEADING, room * SONG_SHARE, height)
        song.cards = QRectF(song.lanes.right() + GAP, HEADING, CARD, height)
        reference.cards = song.cards.translated(CARD + WIRES, 0)
        reference.lanes = QRectF(
            reference.cards.right() + GAP, HEADING, room * (1 - SONG_SHARE), height
        )
        for index, strip in enumerate(self.strips):
            box = song.lane(index).toRect()
            strip.setGeometry(0, box.top(), drums_strip.WIDTH, box.height())
            strip.setVisible(index < len(song.parts))

    def _paint_words(self, painter: QPainter) -> None:
        song, reference = self.song, self.reference
        for side, x, text in (
            (song, song.lanes, "Song"),
            (reference, reference.cards, "Reference"),
        ):
            painter.setPen(QColor(side.colour))
            painter.drawText(QRectF(x.left(), 0, 200, HEADING), text)
        painter.setPen(QColor(theme.MUTED))
        painter.drawText(QRectF(GAP, 0, drums_strip.WIDTH, HEADING), "Mute, solo and level")
        if not reference.parts:
            empty = reference.cards.united(reference.lanes)
            text = "Drop a reference with drums above, or a one-shot on one of the song's drums."
            painter.drawText(empty, CENTRED | Qt.TextFlag.TextWordWrap, text)
        for index, (part, other) in enumerate(zip(song.parts, self.pairs)):
            if part.found and other is None:
                box = song.card(index).translated(CARD + 8, 0).adjusted(0, 0, WIRES - CARD - 12, 0)
                name = self._files.get(index, "kept")
                painter.setPen(QColor(theme.RESULT if index in self._files else theme.MUTED))
                mode, width = Qt.TextElideMode.ElideRight, int(box.width())
                name = painter.fontMetrics().elidedText(name, mode, width)
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, name)

    def _paint_wires(self, painter: QPainter) -> None:
        for index in range(len(self.pairs)):
            if wire := self.wire(index):
                colour = QColor(theme.ERROR if index == self._hovered_wire else theme.RESULT)
                painter.strokePath(wire, QPen(colour, 2))
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                for end in (0, 1):
                    painter.drawEllipse(wire.pointAtPercent(end), 3.5, 3.5)
        start = None if self.chosen is None else self._outlet(self.chosen)
        if self._dragging and not self._lanes_at(self._pressed):
            start = self._pressed
        if start is not None and (self._dragging or self._pointer.x() > start.x()):
            dashed = QPen(QColor(theme.TEXT), 1.5, Qt.PenStyle.DashLine)
            painter.strokePath(_curve(start, self._pointer), dashed)

    def _outlet(self, index: int) -> QPointF:
        return QPointF(self.song.cards.right(), self.song.card(index).center().y())

    def _inlet(self, index: int) -> QPointF:
        return QPointF(self.reference.cards.left(), self.reference.card(index).center().y())

    def _middle(self) -> float:
        return self.song.cards.right() + WIRES / 2

    def _lanes_at(self, at: QPointF) -> Lanes | None:
        return next((side for side in (self.song, self.reference) if side.lanes.contains(at)), None)

    def _wire_at(self, at: QPointF) -> int | None:
        if abs(at.x() - self._middle()) > WIRES / 2:
            return None
        stroker = QPainterPathStroker(QPen(QColor(), 12))
        wires = ((index, self.wire(index)) for index in range(len(self.pairs)))
        return next((i for i, w in wires if w and stroker.createStroke(w).contains(at)), None)

    def _follow_playhead(self, seconds: float) -> None:
        song = self.song
        if self.isVisible():
            if not self._dragging and not song.start <= seconds <= song.start + song.span:
                song.look(seconds - 0.05 * song.span, song.span)
            self.update()


def _curve(start: QPointF, end: QPointF) -> QPainterPath:
    path, pull = QPainterPath(start), QPointF((end.x() - start.x()) / 2, 0)
    path.cubicTo(start + pull, end - pull, end)
    return path

"""Each row of the song's drums along the timeline: its activation, its hits, and its fader."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPen,
    QResizeEvent,
)

from timbre_gui.panels.drums.drawing import row_at, row_box
from timbre_gui.panels.drums.hit_editor import HitEditor
from timbre_gui.panels.drums.hit_tools import STEP_DECIBELS
from timbre_gui.panels.drums.lines import Line
from timbre_gui.panels.drums.strip import DrumStrip
from timbre_gui.state.session import Session
from timbre_gui.timeline.gestures import DRAG_PIXELS, GUTTER
from timbre_gui.timeline.lane import Lane
from timbre_gui.widgets import theme
from timbre_gui.widgets.files import DropTarget
from timbre_gui.widgets.painting import fill_columns, polygon

HIT_PIXELS = 5
LOWEST_ROW = 20
MOST_LINES = 9
HARDEST = 1.4  # the strength of a hit that fills its row
PIXELS_A_DECIBEL = 4
NO_KEYS = Qt.KeyboardModifier.NoModifier


class DrumLanes(Lane):
    """Signals give the index of a line."""

    hit_clicked = Signal(int, float)
    """But this gives the piece, and the time."""
    file_dropped = Signal(int, object)
    menu_wanted = Signal(int)
    hit_menu_wanted = Signal()
    fold_clicked = Signal(int)

    def __init__(self, session: Session) -> None:
        super().__init__(session.time, "Activations and hits")
        self.lines: list[Line] = []
        self.editor, self.editing = HitEditor(session, self), False
        self.strips = [DrumStrip(session, index, self) for index in range(MOST_LINES)]
        for strip in self.strips:
            strip.menu_wanted.connect(self.menu_wanted)
            strip.fold_clicked.connect(self.fold_clicked)
        self._drops = DropTarget(self, self._take)
        self._pressed: QPointF | None = None
        self._drag: QPointF | None = None
        self._holding = self._loudening = False
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.editor.selection_changed.connect(self._redraw)

    def show_lines(self, lines: list[Line]) -> None:
        self.lines = lines
        self.setMinimumHeight(LOWEST_ROW * len(lines))
        for strip, line in zip(self.strips, lines):
            strip.show_line(line)
        self._arrange()
        self.update()

    def lane(self, index: int) -> QRectF:
        return row_box(self.area, index, len(self.lines))

    def paint(self, painter: QPainter) -> None:
        boxes = [self.lane(index) for index in range(len(self.lines))]
        times = np.linspace(self.time.start, self.time.end, max(self.width() - GUTTER, 2))
        selected, gap = self.editor.selected, QColor(theme.PANEL)
        for index, (line, box) in enumerate(zip(self.lines, boxes)):
            painter.fillRect(GUTTER, round(box.bottom()), self.width(), 3, gap)
            if (part := line.song).found:
                frames = np.minimum(times * part.frame_rate, len(part.activation) - 1).astype(int)
                peaks = np.maximum.reduceat(part.activation[: frames[-1] + 1], frames)
                top = (part.activation.max() or 1) if part.hits is None else HARDEST
                fill = theme.translucent(theme.SONG, 50 if line.unfolded else 120)
                fill_columns(painter, box, peaks / top, fill)
            self._paint_hits(painter, index, selected)
        for line, box in zip(self.lines, boxes):
            self._paint_title(painter, box, line)
        if self._pressed and self._drag and not self._holding:
            painter.setPen(QColor(theme.RESULT))
            painter.setBrush(theme.translucent(theme.RESULT, 30))
            painter.drawRect(QRectF(self._pressed, self._drag).normalized())

    def paint_gutter(self, painter: QPainter) -> None:
        """The strips stand there."""

    def clicked(self, at: QPointF) -> None:
        if (hit := self._hit_at(at)) is None:
            super().clicked(at)
        else:
            self.hit_clicked.emit(self.editor.hits["piece"][hit], self.editor.seconds[hit])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at, editor = event.position(), self.editor
        if not (self.editing and event.button() == Qt.MouseButton.LeftButton and at.x() >= GUTTER):
            super().mousePressEvent(event)
            return
        hit, selected = self._hit_at(at), editor.selected
        self._pressed, self._drag, self._holding = at, None, hit is not None
        self._loudening = bool(event.modifiers() & Qt.KeyboardModifier.AltModifier)
        if hit is not None:
            if event.modifiers() != NO_KEYS and not self._loudening:
                selected[hit] = not selected[hit]
            elif not selected[hit]:
                selected = np.arange(len(selected)) == hit
            editor.select(selected)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            super().mouseMoveEvent(event)
        elif self._drag or (event.position() - self._pressed).manhattanLength() >= DRAG_PIXELS:
            self._drag = event.position()
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if (pressed := self._pressed) is None:
            super().mouseReleaseEvent(event)
            return
        editor, (shift, decibels, target) = self.editor, self._wish()
        if self._drag is None and self._holding:
            self.clicked(pressed)
        elif self._drag is None:
            editor.select_none()
        elif not self._holding:
            band, inside = QRectF(pressed, self._drag).normalized(), editor.selected
            inside &= event.modifiers() != NO_KEYS
            span = self.seconds_at(band.left()), self.seconds_at(band.right())
            for index in range(len(self.lines)):
                if (
                    self.lane(index).top() <= band.bottom()
                    and band.top() <= self.lane(index).bottom()
                ):
                    inside[self._hits_on(index, *span)] = True
            editor.select(inside)
        elif self._loudening:
            editor.louden(decibels)
        else:
            editor.move(shift, None if target is None else self.lines[target].row)
        self._pressed = self._drag = None
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        index = self._line_at(at.y())
        if self.editing and index is not None and at.x() >= GUTTER and self._hit_at(at) is None:
            self.editor.add(self.lines[index].row, self.seconds_at(at.x()), self._reach())
        else:
            self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, editor = event.key(), self.editor
        if not self.editing:
            event.ignore()
        elif key == Qt.Key.Key_A and event.modifiers() == Qt.KeyboardModifier.ControlModifier:
            editor.select(np.arange(len(editor.hits)))
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            editor.louden(STEP_DECIBELS if key == Qt.Key.Key_Up else -STEP_DECIBELS)
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            editor.silence()
        else:
            event.ignore()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if self.editing and (hit := self._hit_at(QPointF(event.pos()))) is not None:
            if not self.editor.selected[hit]:
                self.editor.select(np.array([hit]))
            self.hit_menu_wanted.emit()
        elif (index := self._line_at(event.y())) is not None:
            self.menu_wanted.emit(index)

    def _wish(self) -> tuple[float, float, int | None]:
        """What the drag under way asks of the selected hits: seconds, decibels and another line."""
        if not (self._pressed and self._drag and self._holding):
            return 0.0, 0.0, None
        moved = self._drag - self._pressed
        if self._loudening:
            return 0.0, float(np.clip(-moved.y() / PIXELS_A_DECIBEL, -30, 30)), None
        own, target = (self._line_at(at.y()) for at in (self._pressed, self._drag))
        if target is not None and (target == own or self.lines[target].unfolded):
            target = None
        # A hand that only means another piece still wobbles sideways.
        still = target is not None and abs(moved.x()) < 2 * DRAG_PIXELS
        shift = self.seconds_at(self._drag.x()) - self.seconds_at(self._pressed.x())
        return 0.0 if still else float(np.clip(shift, -30, 30)), 0.0, target

    def _paint_hits(self, painter: QPainter, index: int, selected: np.ndarray) -> None:
        editor, (shift, decibels, target) = self.editor, self._wish()
        shown = self._hits_on(index, self.time.start, self.time.end)
        if len(shown) > (self.width() - GUTTER) / (2 if self.editing else 6):
            shown = shown[selected[shown]]  # any closer, marks would hide the activation
        if not len(shown):
            return
        chosen, changed = selected[shown], editor.hits["changed"][shown]
        box = self.lane(index)
        for among, colour in ((~changed, theme.TEXT), (changed, theme.REFERENCE)):
            hits = shown[among & ~chosen]
            marks = editor.seconds[hits], editor.hits["strength"][hits]
            self._paint_marks(painter, box, *marks, colour, 130, 2.2)
        hits, box = shown[chosen], box if target is None else self.lane(target)
        marks = editor.seconds[hits] + shift, editor.hits["strength"][hits] * 10 ** (decibels / 20)
        self._paint_marks(painter, box, *marks, theme.RESULT, 230, 3.2)

    def _paint_marks(
        self,
        painter: QPainter,
        box: QRectF,
        seconds: np.ndarray,
        strengths: np.ndarray,
        colour: str,
        alpha: int,
        radius: float,
    ) -> None:
        if not len(seconds):
            return
        xs, foot = self.x_of(seconds).clip(-9, 1e5).round(), round(box.bottom())
        ys = foot - 3 - np.minimum(strengths / HARDEST, 1) * (box.height() - 6)
        ink = theme.translucent(colour, alpha)
        for x, y in zip(xs.astype(int).tolist(), ys.astype(int).tolist()):
            painter.fillRect(x, y, 1, foot - y, ink)
        for dots, fill, size in (
            (strengths >= 0, colour, 0.6),
            (strengths == 0, theme.BACKGROUND, -1),
        ):
            if dots.any():
                painter.setPen(QPen(QColor(fill), 2 * radius + size, c=Qt.PenCapStyle.RoundCap))
                painter.drawPoints(polygon(xs[dots] + 0.5, ys[dots]))

    def _paint_title(self, painter: QPainter, box: QRectF, line: Line) -> None:
        font = painter.font()
        font.setPixelSize(11)
        painter.setFont(font)
        text = line.title if line.song.found else f"{line.title}: none found"
        width = painter.fontMetrics().horizontalAdvance(text) + 8
        plate = QRectF(box.left() + 10 * line.is_piece, box.top(), width, 15)
        painter.fillRect(plate, theme.translucent(theme.BACKGROUND, 190))
        painter.setPen(QColor(theme.MUTED if line.song.found else theme.FAINT))
        painter.drawText(plate, Qt.AlignmentFlag.AlignCenter, text)

    def _hits_on(self, index: int, start: float, end: float) -> np.ndarray:
        line, editor = self.lines[index], self.editor
        within = np.arange(*np.searchsorted(editor.seconds, (start, end)))
        own = np.array(() if line.unfolded else line.indices)[:, None]
        return within[(editor.hits["piece"][within] == own).any(axis=0)]

    def _hit_at(self, at: QPointF) -> int | None:
        if (index := self._line_at(at.y())) is None:
            return None
        seconds = self.seconds_at(at.x())
        near = self._hits_on(index, seconds - self._reach(), seconds + self._reach()).tolist()
        return min(near, key=lambda hit: abs(self.editor.seconds[hit] - seconds), default=None)

    def _reach(self) -> float:
        """Seconds that a click may be off by."""
        return self.seconds_at(HIT_PIXELS) - self.seconds_at(0)

    def _line_at(self, y: float) -> int | None:
        return row_at(self.area, y, len(self.lines))

    def _take(self, paths: list[Path]) -> None:
        if (index := self._line_at(self._drops.place.y())) is not None:
            self.file_dropped.emit(index, paths[0])

    def _arrange(self) -> None:
        for index, strip in enumerate(self.strips):
            box = self.lane(index).toRect()
            strip.setGeometry(0, box.top(), GUTTER - 4, box.height())
            strip.setVisible(index < len(self.lines))

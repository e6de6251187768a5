"""The spectrogram on which notes are picked, dragged and drawn on."""

from dataclasses import dataclass, field, replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QTransform, QWheelEvent

from dsp.notes import Mark, NoteEdit
from dsp.notes.performance import redrawn
from dsp.notes.settings import clamped
from timbre_gui.engine.workers import Workers
from timbre_gui.panels.notes.shapes import PianoAxis, Shape, ShapeLayer, body
from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.gestures import DRAG_PIXELS
from timbre_gui.timeline.spectrogram import Spectrogram

PITCH_RANGE = (22.0, 124.0)
EDGE_PIXELS = 6
Keys = Qt.KeyboardModifier
Cursor = Qt.CursorShape


@dataclass(eq=False)
class _Drag:
    """One press of the mouse, which is also one step of undo."""

    pixel: QPointF
    point: QPointF
    keys: Keys
    shape: Shape | None
    grip: str
    kind: str = ""
    """Decided once the mouse has moved."""
    shapes: list[Shape] = field(default_factory=list)
    stroke: dict[float, float] = field(default_factory=dict)


class NoteRoll(Spectrogram):
    grey = True  # so that every colour here is a note's

    chosen = Signal(object)
    """The marks that the user wants selected."""
    searched = Signal(float, float, bool)
    """A click beside every shape: seconds, pitch, and whether to add to the selection."""
    boxed = Signal(QRectF)
    edited = Signal(object, str, object)
    """New edits, a label for undo, and the gesture."""

    def __init__(self, workers: Workers, time: TimeView) -> None:
        self._drag: _Drag | None = None
        axes = {"left": PianoAxis("left")}
        super().__init__(
            workers, time, "Notes", pitches=PITCH_RANGE, window_seconds=0.093, axisItems=axes
        )
        self.tool = "select"
        self.selection: list[Mark] = []
        self.layer = ShapeLayer()
        self.addItem(self.layer, ignoreBounds=True)
        self.setLimits(yMin=PITCH_RANGE[0], yMax=PITCH_RANGE[1], minYRange=8)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleDescription("Arrow keys choose and move notes; Delete mutes them.")

    def show_shapes(self, shapes: list[Shape], selection: list[Mark]) -> None:
        self.selection, self.layer.shapes, self.layer.selected = selection, shapes, set(selection)
        self.layer.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        if event.button() == Qt.MouseButton.LeftButton:
            self._drag = _Drag(
                event.position(),
                self._point(event),
                event.modifiers(),
                *self._under(event.position()),
            )

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (drag := self._drag) is None:
            shape, grip = self._under(event.position())
            over_note = Cursor.OpenHandCursor if grip == "body" else Cursor.SizeHorCursor
            cursor = over_note if shape else Cursor.ArrowCursor
            self.viewport().setCursor(cursor if self.tool == "select" else Cursor.CrossCursor)
            return
        moved, point = event.position() - drag.pixel, self._point(event)
        if not drag.kind:
            if moved.manhattanLength() < DRAG_PIXELS:
                return
            self._begin(drag, abs(moved.y()) > abs(moved.x()))
        shift = point - drag.point
        if drag.kind == "pan":
            self.time.scroll(-shift.x())
            self.getViewBox().translateBy(y=-shift.y())
        elif drag.kind in ("mark", "gather"):
            self.layer.box = QRectF(drag.point, point).normalized()
            self.layer.update()
        elif drag.kind == "draw":
            self._draw_on(drag, point)
        else:
            free = bool((event.modifiers() | drag.keys) & Keys.ShiftModifier)
            edits = [_dragged(shape.edit, drag.kind, shift, free) for shape in drag.shapes]
            labels = {"pitch": "Note pitch", "time": "Move note"}
            self.edited.emit(edits, labels.get(drag.kind, "Note length"), drag)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag, box, self._drag, self.layer.box = self._drag, self.layer.box, None, None
        self.layer.update()
        if drag is None:
            return
        adding = bool(event.modifiers() & Keys.ControlModifier)
        if drag.kind == "mark":
            self.boxed.emit(box)
        elif drag.kind == "gather" and box is not None:
            area = self._to_pixels().mapRect(box)
            inside = [s.edit.mark for s in self.layer.shapes if area.intersects(self._body(s))]
            self.chosen.emit([*self.selection, *inside])
        elif not drag.kind and drag.shape:
            mark = drag.shape.edit.mark
            toggled = (
                [m for m in self.selection if m != mark]
                if mark in self.selection
                else [mark, *self.selection]
            )
            self.chosen.emit(toggled if adding else [mark])
        elif not drag.kind and self.getViewBox().viewRect().contains(drag.point):
            self.searched.emit(drag.point.x(), drag.point.y(), adding)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Keys.ControlModifier:
            self.getViewBox().scaleBy(
                y=0.85 ** (event.angleDelta().y() / 120), center=self._point(event)
            )
        else:
            super().wheelEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        edits, key = [shape.edit for shape in self._selected()], event.key()
        if key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            step = (0.1 if event.modifiers() & Keys.ShiftModifier else 1) * (
                1 if key == Qt.Key.Key_Up else -1
            )
            self.edited.emit(
                [_dragged(e, "pitch", QPointF(0, step), True) for e in edits], "Note pitch", None
            )
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.edited.emit(
                [replace(edit, mute=not edits[0].mute) for edit in edits], "Mute note", None
            )
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._step(1 if key == Qt.Key.Key_Right else -1)
        elif key == Qt.Key.Key_Escape:
            self.chosen.emit([])
        else:
            event.ignore()

    def _step(self, direction: int) -> None:
        """Select the next note or the one before, and bring it into view."""
        marks = sorted((s.edit.mark for s in self.layer.shapes), key=lambda m: (m.start, m.pitch))
        view = self.getViewBox().viewRect()
        if self.selection and self.selection[0] in marks:
            marks = marks[marks.index(self.selection[0]) :: direction][1:]
        else:
            marks = [mark for mark in marks if mark.end > view.left()]
        if marks:
            place = QPointF(marks[0].start, marks[0].pitch)
            if not view.contains(place):
                self.time.reveal(place.x())
                self.getViewBox().translateBy(y=place.y() - view.center().y())
            self.chosen.emit(marks[:1])

    def _begin(self, drag: _Drag, upright: bool) -> None:
        if self.tool == "draw":
            crossed = (
                s
                for s in self._selected()
                if s.heard.start - 0.1 < drag.point.x() < s.heard.end + 0.1
            )
            drag.shape = next(crossed, drag.shape)
        if self.tool == "mark":
            drag.kind = "mark"
        elif drag.keys & Keys.ControlModifier:
            drag.kind = "gather"
        elif drag.shape is None:
            drag.kind = "pan"
        else:
            sideways = "time" if drag.grip == "body" else drag.grip
            drag.kind = "draw" if self.tool == "draw" else "pitch" if upright else sideways
            if drag.shape.edit.mark not in self.selection:
                self.chosen.emit([drag.shape.edit.mark])
            drag.shapes = self._selected()
            drag.stroke[drag.point.x()] = drag.point.y()

    def _draw_on(self, drag: _Drag, point: QPointF) -> None:
        if drag.shape:
            drag.stroke[point.x()] = point.y()
            # The exact curve may have arrived since the press.
            now = next(
                (s for s in self._selected() if s.edit.mark == drag.shape.edit.mark), drag.shape
            )
            times, pitches = np.transpose(sorted(drag.stroke.items()))
            self.edited.emit(
                [redrawn(now.played, drag.shape.edit, times, pitches)], "Draw pitch", drag
            )

    def _selected(self) -> list[Shape]:
        return [shape for shape in self.layer.shapes if shape.edit.mark in self.layer.selected]

    def _to_pixels(self) -> QTransform:
        return self.layer.sceneTransform() * self.viewportTransform()

    def _body(self, shape: Shape) -> QRectF:
        return body(self._to_pixels(), shape.played if shape.edit.mute else shape.heard)

    def _point(self, event: QMouseEvent | QWheelEvent) -> QPointF:
        return self._to_pixels().inverted()[0].map(event.position())

    def _under(self, pixel: QPointF) -> tuple[Shape | None, str]:
        """The shape at a pixel, and the part of it: "start", "body" or "end"."""
        time = self._to_pixels().inverted()[0].map(pixel).x()
        near = [
            s
            for s in self.layer.shapes
            if s.edit.acts or s.heard.start - 1 < time < s.heard.end + 1
        ]
        for shape in sorted(near, key=self.layer.height_of, reverse=True):
            place = self._body(shape)
            if place.adjusted(-2, -2, 2, 2).contains(pixel):
                edge = min(EDGE_PIXELS, place.width() / 4)
                at_start, at_end = pixel.x() < place.left() + edge, pixel.x() > place.right() - edge
                return shape, "start" if at_start else "end" if at_end else "body"
        return None, ""


def _dragged(edit: NoteEdit, kind: str, shift: QPointF, free: bool) -> NoteEdit:
    seconds = edit.mark.seconds
    if kind == "pitch":
        return clamped(
            edit, semitones=round(edit.semitones + round(shift.y(), 2 if free else 0), 2)
        )
    if kind == "time":
        return clamped(edit, move=round(max(edit.move + shift.x(), -edit.mark.start), 3))
    longer = clamped(
        edit, stretch=round(edit.stretch + shift.x() / seconds * (1 if kind == "end" else -1), 3)
    )
    if kind == "end":
        return longer
    return clamped(longer, move=round(edit.move - (longer.stretch - edit.stretch) * seconds, 3))

"""What the mouse does on any lane, unless the lane takes the event for itself."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from timbre_gui.state.time_view import TimeView

GUTTER = 132
"""Pixels at the left of every lane, for its name, its scale or its controls."""
DRAG_PIXELS = 4
EDGE_PIXELS = 5
SNAP_PIXELS = 6  # beats closer than this cannot be aimed at, so bars take their place
ZOOM_PER_NOTCH = 1.25
NOTCH = 120
Times = TypeVar("Times", float, np.ndarray)


class Gestures:
    """A click calls `clicked`, a drag selects, the middle button scrolls and the wheel zooms."""

    def __init__(self, lane: QWidget, time: TimeView, clicked: Callable[[QPointF], None]) -> None:
        self._lane, self._time, self._clicked = lane, time, clicked
        self._pressed: QPointF | None = None
        self._anchor = 0.0
        self._dragging = False

    def x_of(self, seconds: Times) -> Times:
        return GUTTER + (seconds - self._time.start) / self._seconds_per_pixel()

    def seconds_at(self, x: float) -> float:
        return self._time.start + (x - GUTTER) * self._seconds_per_pixel()

    def snapped(self, seconds: float, event: QMouseEvent) -> float:
        """On the beat, unless a modifier key is held."""
        if event.modifiers() != Qt.KeyboardModifier.NoModifier:
            return min(max(round(seconds, 3), 0.0), self._time.seconds)
        return self._time.snapped(seconds, SNAP_PIXELS * self._seconds_per_pixel())

    def press(self, event: QMouseEvent) -> None:
        at = event.position()
        self._pressed, self._dragging = at if at.x() >= GUTTER else None, False
        self._anchor = self.seconds_at(at.x())
        if event.button() == Qt.MouseButton.LeftButton:
            other_edge = self._opposite_edge(at.x())
            self._anchor = self.snapped(self._anchor, event) if other_edge is None else other_edge

    def move(self, event: QMouseEvent) -> None:
        at = event.position()
        if self._pressed is None:
            on_edge = self._opposite_edge(at.x()) is not None
            shapes = Qt.CursorShape
            self._lane.setCursor(shapes.SizeHorCursor if on_edge else shapes.ArrowCursor)
            return
        self._dragging |= abs(at.x() - self._pressed.x()) >= DRAG_PIXELS
        if event.buttons() & Qt.MouseButton.MiddleButton:
            self._time.scroll(self._anchor - self.seconds_at(at.x()))
        elif self._dragging and event.buttons() & Qt.MouseButton.LeftButton:
            seconds = self.seconds_at(at.x())
            self._time.scroll(seconds - min(max(seconds, self._time.start), self._time.end))
            start, end = sorted((self._anchor, self.snapped(seconds, event)))
            self._time.show_selection((start, end) if end > start else None)

    def release(self, event: QMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if self._dragging:
            self._time.select(self._time.selection)
        else:
            self._clicked(pressed)

    def wheel(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier or abs(turn.x()) > abs(turn.y()):
            self._time.scroll(-(turn.x() or turn.y()) / NOTCH * self._time.span / 10)
        else:
            around = self.seconds_at(max(event.position().x(), GUTTER))
            self._time.zoom(ZOOM_PER_NOTCH ** (turn.y() / NOTCH), around)
        event.accept()

    def _opposite_edge(self, x: float) -> float | None:
        """If `x` is on an edge of the selection, its other edge."""
        edges = self._time.selection or ()
        pairs = zip(edges, edges[::-1])
        return next((b for a, b in pairs if abs(self.x_of(a) - x) <= EDGE_PIXELS), None)

    def _seconds_per_pixel(self) -> float:
        return self._time.span / max(self._lane.width() - GUTTER, 1)

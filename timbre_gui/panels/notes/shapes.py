"""How the Notes tab draws: notes with their pitch curves, and the piano scale beside them."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QTransform

from dsp.ground.pitch import note_name
from dsp.notes import Contour, NoteEdit, Tuner
from dsp.notes.performance import perform
from timbre_gui.widgets import theme
from timbre_gui.widgets.painting import polygon

KEY_WIDTH = 16
SLIVER_PIXELS = 8  # a narrower note is a plain block, as hundreds may be in view
LEAST_HEIGHT = 7  # pixels of a note, however far the view is zoomed out
LAYER_COLOURS = theme.LAYER_COLOURS | {"solo": theme.LAYER_COLOURS["voice"], "": theme.SONG}


@dataclass(frozen=True, eq=False)
class Shape:
    edit: NoteEdit
    played: Contour
    heard: Contour
    """`played`, after the edit and its tuning."""
    tuner: Tuner

    @classmethod
    def of(cls, played: Contour, edit: NoteEdit, tuner: Tuner) -> "Shape":
        tuned = tuner.tuned(edit, played)
        if edit.acts:
            return cls(edit, played, perform(played, tuned).contour, tuner)
        return cls(edit, played, replace(played, pitch=played.pitch + tuned.semitones), tuner)


class ShapeLayer(pg.GraphicsObject):
    """Paints in pixels, so that corners and lines keep their size at any zoom."""

    def __init__(self) -> None:
        super().__init__()
        self.shapes: list[Shape] = []
        self.selected: set[object] = set()
        self.box: QRectF | None = None
        self.setFlag(self.GraphicsItemFlag.ItemUsesExtendedStyleOption)

    def height_of(self, shape: Shape) -> tuple[bool, ...]:
        """What lies on top is what a click takes."""
        mark = shape.edit.mark
        return mark in self.selected, shape.edit.acts, mark.layer != "other"

    def boundingRect(self) -> QRectF:
        return QRectF(-10, 0, 4000, 140)

    def paint(self, painter: QPainter, option: Any, *_: Any) -> None:
        # As the playhead moves, only a sliver needs painting.
        to_pixels, view = painter.transform(), option.exposedRect
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        left, right, wide = view.left(), view.right(), SLIVER_PIXELS / to_pixels.m11()
        shown = [
            shape
            for shape in self.shapes
            if any(one.start < right and left < one.end for one in (shape.played, shape.heard))
        ]
        for shape in sorted(shown, key=self.height_of):
            if shape.heard.seconds > wide or shape.edit.acts or shape.edit.mark in self.selected:
                self._paint_note(painter, to_pixels, shape)
            else:
                _paint_sliver(painter, to_pixels, shape)
        if self.box is not None:
            painter.setPen(pg.mkPen(theme.TEXT, style=Qt.PenStyle.DashLine))
            painter.setBrush(theme.translucent(theme.TEXT, 30))
            painter.drawRect(to_pixels.mapRect(self.box))

    def _paint_note(self, painter: QPainter, to_pixels: QTransform, shape: Shape) -> None:
        edit, selected = shape.edit, shape.edit.mark in self.selected
        layer = edit.mark.layer
        colour = theme.MUTED if edit.mute else theme.RESULT if edit.acts else LAYER_COLOURS[layer]
        strength = 170 if selected or edit.acts else 70 if layer == "other" else 110
        if edit.acts:  # where it was played
            painter.setPen(pg.mkPen(theme.TEXT if selected else colour, style=Qt.PenStyle.DotLine))
            painter.setBrush(theme.translucent(theme.BACKGROUND, 150))
            painter.drawRoundedRect(body(to_pixels, shape.played), 3, 3)
        for interval in (*edit.harmony, *([] if edit.mute else [0.0])):
            colour = theme.RESULT if interval else colour
            edge = theme.translucent("white" if selected else colour, min(2 * strength, 255))
            painter.setPen(QPen(edge, 1.6 if selected else 1))
            painter.setBrush(theme.translucent(colour, strength))
            rectangle = body(to_pixels, shape.heard, interval)
            painter.drawRoundedRect(rectangle, 3, 3)
            if rectangle.width() > 5 and (selected or edit.acts or layer != "other"):
                times = np.linspace(
                    shape.heard.start, shape.heard.end, min(int(rectangle.width() / 2), 600)
                )
                curve = polygon(times, shape.heard.pitch_at(times) + interval)
                painter.setPen(
                    QPen(QColor("white" if selected or edit.acts else colour).lighter(130), 1.2)
                )
                painter.drawPolyline(to_pixels.map(curve))


def _paint_sliver(painter: QPainter, to_pixels: QTransform, shape: Shape) -> None:
    heard, layer = shape.heard, shape.edit.mark.layer
    x, y = (
        heard.start * to_pixels.m11() + to_pixels.dx(),
        heard.centre * to_pixels.m22() + to_pixels.dy(),
    )
    width = max(round(heard.seconds * to_pixels.m11()), 1)
    height = max(round(abs(to_pixels.m22())), LEAST_HEIGHT)
    painter.fillRect(round(x), round(y - height / 2), width, height, _sliver_colour(layer))


@cache
def _sliver_colour(layer: str) -> QColor:
    return theme.translucent(LAYER_COLOURS[layer], 120 if layer == "other" else 190)


def body(to_pixels: QTransform, contour: Contour, interval: float = 0.0) -> QRectF:
    """A note's rectangle in pixels."""
    rectangle = to_pixels.mapRect(
        QRectF(contour.start, contour.centre + interval - 0.5, contour.seconds, 1)
    )
    spare = max(LEAST_HEIGHT - rectangle.height(), 0) / 2
    return rectangle.adjusted(0, -spare, 0, spare)


class PianoAxis(pg.AxisItem):
    """A keyboard along an axis of MIDI pitch."""

    def paint(self, painter: QPainter, *_: Any) -> None:
        (low, high), width, height = self.range, self.size().width(), self.size().height()
        step = height / max(high - low, 1e-6)
        font = QFont()
        font.setPixelSize(10)
        painter.setFont(font)
        painter.setClipRect(QRectF(0, 0, width, height))
        painter.fillRect(QRectF(width - KEY_WIDTH, 0, KEY_WIDTH, height), QColor(theme.MUTED))
        for pitch in range(math.floor(low), math.ceil(high) + 1):
            name, top = note_name(pitch), (high - pitch - 0.5) * step
            if "♯" in name:
                painter.fillRect(
                    QRectF(width - KEY_WIDTH, top, KEY_WIDTH - 5, step), QColor(theme.BACKGROUND)
                )
                continue
            if name[0] in "CF":
                painter.fillRect(
                    QRectF(width - KEY_WIDTH, top + step, KEY_WIDTH, 1), QColor(theme.FAINT)
                )
            named = name[0] == "C" or step >= 12 or (name[0] == "G" and step >= 4)
            if named and 5 < top + step / 2 < height - 5:
                painter.setPen(QColor(theme.TEXT if name[0] == "C" else theme.MUTED))
                place = QRectF(0, top + step / 2 - 7, width - KEY_WIDTH - 3, 14)
                painter.drawText(
                    place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, name
                )

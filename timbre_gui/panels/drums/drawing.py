"""What the lanes and the cards share, so that their rows line up."""

import math

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from timbre_gui.widgets.painting import polygon


def row_box(area: QRectF, index: int, rows: int) -> QRectF:
    height = area.height() / max(rows, 1)
    return QRectF(area.left(), area.top() + index * height, area.width(), height - 3)


def row_at(area: QRectF, y: float, rows: int) -> int | None:
    index = math.floor((y - area.top()) / max(area.height(), 1) * rows)
    return index if 0 <= index < rows else None


def fill_under(painter: QPainter, box: QRectF, heights: np.ndarray, colour: QColor) -> None:
    """A smooth outline. `heights` are from 0 to 1."""
    xs = box.left() + box.width() * (np.arange(-1, len(heights) + 1) / (len(heights) - 1)).clip(
        0, 1
    )
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(
        polygon(xs, box.bottom() - np.concatenate([[0], heights, [0]]) * box.height())
    )


def write(painter: QPainter, box: QRectF, text: str, pixels: int) -> None:
    """One line at the top left of `box`, cut short to fit."""
    font = painter.font()
    font.setPixelSize(pixels)
    painter.setFont(font)
    mode = Qt.TextElideMode.ElideRight
    painter.drawText(box, painter.fontMetrics().elidedText(text, mode, int(box.width())))

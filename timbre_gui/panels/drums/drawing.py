"""What the lanes and the cards share, so that their rows line up."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from timbre_gui.widgets import theme


def row_box(area: QRectF, index: int, rows: int) -> QRectF:
    height = area.height() / max(rows, 1)
    return QRectF(area.left(), area.top() + index * height, area.width(), height - 3)


def row_at(area: QRectF, y: float, rows: int) -> int | None:
    index = math.floor((y - area.top()) / max(area.height(), 1) * rows)
    return index if 0 <= index < rows else None


def fill_under(
    painter: QPainter, box: QRectF, heights: np.ndarray, colour: str, alpha: int
) -> None:
    """`heights` are from 0 to 1."""
    outline = pg.functions.create_qpolygonf(len(heights) + 2)
    points = pg.functions.ndarray_from_qpolygonf(outline)
    points[:, 0] = np.pad(np.linspace(box.left(), box.right(), len(heights)), 1, "edge")
    points[:, 1] = box.bottom() - np.pad(heights, 1) * box.height()
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.translucent(colour, alpha))
    painter.save()
    # With a point for every pixel, smoothing shows nothing and takes most of the time.
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(heights) < box.width() - 1)
    painter.drawPolygon(outline)
    painter.restore()


def write(painter: QPainter, box: QRectF, text: str, pixels: int) -> None:
    """One line at the top left of `box`, cut short to fit."""
    font = painter.font()
    font.setPixelSize(pixels)
    painter.setFont(font)
    mode = Qt.TextElideMode.ElideRight
    painter.drawText(box, painter.fontMetrics().elidedText(text, mode, int(box.width())))

"""Many points or columns in one call.

Making each Qt point, line or rectangle lets go of the interpreter lock, and while workers run it
takes long to come back. Calls that take whole pixels, such as `fillRect(x, y, w, h, ...)`, keep it.
"""

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPolygonF


def polygon(xs: np.ndarray, ys: ArrayLike) -> QPolygonF:
    outline: QPolygonF = pg.functions.create_qpolygonf(len(xs))
    points = pg.functions.ndarray_from_qpolygonf(outline)
    points[:, 0], points[:, 1] = xs, ys
    return outline


def fill_columns(
    painter: QPainter, box: QRectF, heights: np.ndarray, colour: QColor, *, centred: bool = False
) -> None:
    """Side by side, each from 0 to 1 of the box: up from its foot, or out from its middle."""
    count = max(round(box.height() * painter.device().devicePixelRatioF()), 1)
    levels = (count - 0.5 - np.arange(count, dtype=np.float32)) / count
    levels = np.abs(2 * levels - 1) if centred else levels
    pixels = (levels[:, None] < heights) * np.uint32(colour.rgba())
    painter.drawImage(box, QImage(pixels.data, len(heights), count, QImage.Format.Format_ARGB32))

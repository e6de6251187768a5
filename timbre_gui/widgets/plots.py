"""pyqtgraph in the house style, and axes that speak in the user's units."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike, NDArray
from PySide6.QtGui import QFont

from timbre_gui.widgets import theme

_ROUND_HERTZ = [m * 10**e for e in range(1, 5) for m in (1, 2, 5)]


def pitch_axis(hertz: ArrayLike) -> NDArray[np.floating]:
    """The coordinate of every frequency axis: MIDI pitch, which is logarithmic in hertz."""
    return 69 + 12 * np.log2(np.maximum(hertz, 1e-3) / 440)


def clock(seconds: float, decimals: int = 0) -> str:
    """As in 3:58 or 0:02.50."""
    minutes, rest = divmod(round(seconds, decimals) if decimals else int(seconds), 60)
    return f"{int(minutes)}:{rest:0{2 + decimals + bool(decimals)}.{decimals}f}"


class HertzAxis(pg.AxisItem):
    """Labels a `pitch_axis` coordinate in Hz and kHz."""

    def tickValues(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, list]]:
        room = 60 if self.orientation in ("bottom", "top") else 17
        crowded = size * 12 / max(maxVal - minVal, 1e-6) < room
        marks = pitch_axis(_ROUND_HERTZ[::3] if crowded else _ROUND_HERTZ)
        return [(12.0, [float(mark) for mark in marks if minVal <= mark <= maxVal])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        hertz = (round(440 * 2 ** ((value - 69) / 12)) for value in values)
        return [f"{f / 1000:g} kHz" if f >= 1000 else f"{f} Hz" for f in hertz]


class TimeAxis(pg.AxisItem):
    """Labels seconds as minutes and seconds."""

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, float]]:
        least = (maxVal - minVal) * 70 / max(size, 1)
        steps = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600)
        return [(next((step for step in steps if step >= least), 1200), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        decimals = max(math.ceil(-math.log10(spacing) - 1e-9), 0)
        return [clock(max(value, 0) + 1e-9, decimals) for value in values]


class Plot(pg.PlotWidget):
    """A calm plot: no menu, no mouse until asked for, small labels.

    `x` and `y` are "hertz" (see `pitch_axis`), "time", an axis title, or `None` for no axis.
    """

    def __init__(
        self, name: str, x: str | None = None, y: str | None = None, **options: Any
    ) -> None:
        sides, special = {"bottom": x, "left": y}, {"hertz": HertzAxis, "time": TimeAxis}
        axes = {side: special[kind](side) for side, kind in sides.items() if kind in special}
        super().__init__(axisItems=axes | options.pop("axisItems", {}), enableMenu=False, **options)
        self.setAccessibleName(name)
        self.setAcceptDrops(False)  # so that a dropped file reaches the pane behind
        self.setMouseEnabled(False, False)
        self.hideButtons()
        font = QFont()
        font.setPixelSize(10)
        for side, kind in sides.items():
            self.showAxis(side, kind is not None)
            axis = self.getAxis(side)
            axis.setPen(theme.LINE)
            axis.setStyle(tickFont=font, tickLength=-3, maxTickLevel=1)
            axis.enableAutoSIPrefix(False)
            if kind and kind not in special:
                axis.setLabel(kind, **{"font-size": "11px", "color": theme.MUTED})
                axis.setTextPen(theme.MUTED)


def playhead_line() -> pg.InfiniteLine:
    line = pg.InfiniteLine(pen=pg.mkPen(theme.TEXT))
    line.setZValue(50)
    return line

"""pyqtgraph in the house style, and axes that speak in the user's units."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike, NDArray
from PySide6.QtGui import QFont

from dsp.ground.pitch import hertz_to_midi, midi_to_hertz
from timbre_gui.widgets import theme

_ROUND_HERTZ = [m * 10**e for e in range(1, 5) for m in (1, 2, 5)]


def pitch_axis(hertz: ArrayLike) -> NDArray[np.floating]:
    """The coordinate of every frequency axis: MIDI pitch, which is logarithmic in hertz."""
    return hertz_to_midi(np.maximum(hertz, 1e-3))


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
        hertz = map(round, midi_to_hertz(values).tolist())
        return [f"{f / 1000:g} kHz" if f >= 1000 else f"{f} Hz" for f in hertz]


class Plot(pg.PlotWidget):
    """A calm plot: no menu, no mouse until asked for, small labels.

    `x` and `y` are "hertz" (see `pitch_axis`), an axis title, or `None` for no axis.
    """

    def __init__(
        self, name: str, x: str | None = None, y: str | None = None, **options: Any
    ) -> None:
        sides = {"bottom": x, "left": y}
        axes = {side: HertzAxis(side) for side, kind in sides.items() if kind == "hertz"}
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
            if kind and kind != "hertz":
                axis.setLabel(kind, **{"font-size": "11px", "color": theme.MUTED})
                axis.setTextPen(theme.MUTED)


def playhead_line() -> pg.InfiniteLine:
    line = pg.InfiniteLine(pen=pg.mkPen(theme.TEXT))
    line.setZValue(50)
    return line

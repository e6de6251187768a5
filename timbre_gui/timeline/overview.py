"""A whole track in a thin strip, where a drag marks a region."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import Qt, Signal

from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Request, Workers
from timbre_gui.timeline.spectrogram_image import peak_outline
from timbre_gui.widgets import theme
from timbre_gui.widgets.plots import Plot, playhead_line

SHORTEST_REGION = 0.1
COLUMNS, ROWS = 600, 48


class Overview(Plot):
    clicked = Signal(float)
    region_chosen = Signal(object)
    """(start, end) in seconds."""

    def __init__(self, workers: Workers, name: str, colour: str) -> None:
        super().__init__(name, viewBox=(view := _DragView()))
        self._workers, self._colour, self._seconds = workers, colour, 1.0
        self._shown: tuple[float, float] | None = None
        self.setFixedHeight(26)
        self.plotItem.layout.setContentsMargins(45, 0, 1, 0)  # in line with the spectrogram
        self.setCursor(Qt.CursorShape.IBeamCursor)
        self._outline = pg.ImageItem()
        self._in_view = pg.PlotCurveItem(pen=pg.mkPen(theme.TEXT, width=3))
        self.region = pg.LinearRegionItem(
            brush=theme.translucent(theme.TEXT, 50),
            pen=pg.mkPen(theme.TEXT, width=2),
            hoverPen=pg.mkPen(theme.SONG, width=3),
        )
        self.region.sigRegionChangeFinished.connect(self._region_dragged)
        self.playhead = playhead_line()
        for item in (self._outline, self._in_view, self.region, self.playhead):
            self.addItem(item)
        self.show_region(None)
        view.dragged.connect(self._drag)
        view.clicked.connect(self.clicked)

    def set_track(self, track: Track | None) -> None:
        if track is None:
            self._workers.drop(id(self))
            self._outline.clear()
            return
        self._seconds = track.seconds
        self.setRange(xRange=(0, track.seconds), yRange=(-1, 1), padding=0)
        request = Request(lambda progress: peak_outline(track, COLUMNS, progress), self._draw)
        self._workers.submit(id(self), request)

    def show_region(self, region: tuple[float, float] | None) -> None:
        self._shown = region
        self.region.setVisible(region is not None)
        if region:
            self._place(region)

    def show_view(self, span: tuple[float, float] | None) -> None:
        """Underline the part that the spectrogram is zoomed to."""
        self._in_view.setData(*((list(span), [-0.95, -0.95]) if span else ([], [])))

    def _place(self, region: tuple[float, float]) -> None:
        self.region.blockSignals(True)
        self.region.setRegion(region)
        self.region.blockSignals(False)

    def _draw(self, peaks: NDArray[np.float32]) -> None:
        pixels = np.empty((ROWS, len(peaks), 4), np.uint8)
        pixels[..., :3] = pg.mkColor(self._colour).getRgb()[:3]
        pixels[..., 3] = 170 * (np.abs(np.linspace(-1, 1, ROWS))[:, None] < peaks + 1 / ROWS)
        self._outline.setImage(pixels, autoLevels=False, rect=(0, -1, self._seconds, 2))

    def _drag(self, start: float, end: float, finished: bool) -> None:
        self.region.show()
        self._place((start, end))
        if finished:
            self._region_dragged()

    def _region_dragged(self) -> None:
        start, end = np.clip(sorted(self.region.getRegion()), 0, self._seconds).round(2).tolist()
        self.show_region(self._shown)
        if end - start >= SHORTEST_REGION:
            self.region_chosen.emit((start, end))


class _DragView(pg.ViewBox):
    dragged = Signal(float, float, bool)
    clicked = Signal(float)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        start, end = (self.mapToView(at).x() for at in (event.buttonDownPos(), event.pos()))
        self.dragged.emit(start, end, event.isFinish())

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        self.clicked.emit(self.mapToView(event.pos()).x())

"""The spectrum under the playhead and its two envelopes, along a spectrogram's frequency axis."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QStyleOptionGraphicsItem, QWidget

from dsp import tone
from dsp.ground.audio import Audio
from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Request, Workers
from timbre_gui.timeline.spectrogram import WHOLE_RANGE, Spectrogram
from timbre_gui.widgets import theme
from timbre_gui.widgets.painting import polygon
from timbre_gui.widgets.plots import pitch_axis

WIDTH = 84
DECIBELS = 80
EXCERPT_SECONDS = 0.25
POINTS = 200
CURVES = (("spectrum", theme.MUTED), ("bottom", theme.SONG), ("top", "#f0e442"))


class Envelopes(pg.GraphicsObject):
    """Drawn in the gutter, where it hides nothing. Louder is further right."""

    def __init__(self, workers: Workers, spectrogram: Spectrogram) -> None:
        super().__init__()
        self._workers, self._spectrogram, self._view = (
            workers,
            spectrogram,
            spectrogram.getViewBox(),
        )
        self._levels: NDArray[np.floating] | None = None
        self._shown: tuple[Track | None, float] | None = None
        self._height = 0.0
        self.setParentItem(spectrogram.plotItem)
        self.setZValue(20)
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)  # a zoom need not redraw it
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self._view.sigResized.connect(self._place)
        spectrogram.time.playhead_moved.connect(lambda _: self.follow())

    def follow(self) -> None:
        """Call it when the playhead or the track has changed."""
        track, seconds = wanted = self._spectrogram.track, self._spectrogram.time.playhead
        if wanted == self._shown or not self.isVisible():
            return
        self._shown = wanted
        self._place()
        if track is None:
            self._workers.drop(id(self))
            self._show(None)
            return
        request = Request(lambda _: _levels(track, seconds), self._show, shares=True, live=True)
        self._workers.submit(id(self), request)

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, WIDTH, self._height)

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        if self._levels is None:
            return
        height = self._height
        painter.fillRect(QRectF(0, 0, WIDTH, height), theme.BACKGROUND)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = painter.font()
        font.setPixelSize(9)
        painter.setFont(font)
        heights = np.linspace(height, 0, POINTS)
        for line, ((name, colour), levels) in enumerate(zip(CURVES, self._levels)):
            painter.setPen(pg.mkPen(colour))
            painter.drawPolyline(polygon(2 + levels * (WIDTH - 4), heights))
            # The bass is loud in most music, which leaves this corner free.
            painter.drawText(3, round(height) - 3 - 10 * line, name)

    def _place(self) -> None:
        if self._height != self._view.height():
            self.prepareGeometryChange()
            self._height = self._view.height()

    def _show(self, levels: NDArray[np.floating] | None) -> None:
        self._levels = levels
        self.update()


def _levels(track: Track, seconds: float) -> NDArray[np.floating]:
    """(curves, points), each from 0 to 1."""
    half = round(EXCERPT_SECONDS * track.rate / 2)
    centre = round(seconds * track.rate)
    excerpt = Audio(np.array(track.read(centre - half, centre + half)), track.rate)
    hertz, *curves = tone.frame_envelopes(excerpt, half)
    grid, pitches = np.linspace(*WHOLE_RANGE, POINTS), pitch_axis(hertz)
    decibels = 20 * np.log10([np.interp(grid, pitches, c, right=0) + 1e-12 for c in curves])
    return np.clip(1 + (decibels - max(decibels.max(), -140)) / DECIBELS, 0, 1)

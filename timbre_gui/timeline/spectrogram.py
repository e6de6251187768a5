"""A zoomable spectrogram with a playhead. x is in seconds and y is a `pitch_axis` coordinate."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent

from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Request, Workers
from timbre_gui.timeline.spectrogram_image import colour_table, spectrogram_image
from timbre_gui.widgets.plots import Plot, pitch_axis, playhead_line

WHOLE_RANGE = (float(pitch_axis(30)), float(pitch_axis(20_000)))
SHORTEST_VIEW = 0.05


class Spectrogram(Plot):
    """The wheel zooms, a drag scrolls, and a double click shows everything."""

    clicked = Signal(float, float)
    """Seconds and pitch of a click that no item on top has taken."""

    def __init__(
        self,
        workers: Workers,
        name: str,
        *,
        pitches: tuple[float, float] = WHOLE_RANGE,
        window_seconds: float | None = None,
        **options: Any,
    ) -> None:
        """Without `window_seconds`, the analysis window follows the zoom."""
        self.track: Track | None = None
        self._settled: QTimer | None = None  # pyqtgraph resizes while it is being built
        super().__init__(name, "time", "hertz", **options)
        self._workers, self._pitches, self._window_seconds = workers, pitches, window_seconds
        # The coarse picture of everything shows through until the sharp one catches up.
        self._whole, self._detail = pg.ImageItem(), pg.ImageItem()
        for depth, image in enumerate((self._whole, self._detail)):
            image.setLookupTable(colour_table())
            image.setZValue(depth - 10)
            self.addItem(image)
        self.playhead = playhead_line()
        self.addItem(self.playhead, ignoreBounds=True)
        self.getAxis("left").setWidth(44)
        self.setMouseEnabled(x=True, y=False)
        self.setRange(xRange=(0, 1), yRange=pitches, padding=0)
        self._settled = QTimer(self, singleShot=True, interval=60)
        self._settled.timeout.connect(self._draw_detail)
        self.getViewBox().sigRangeChanged.connect(self._view_changed)
        self.scene().sigMouseClicked.connect(self._click)

    def set_track(self, track: Track | None, *, keep_view: bool = False) -> None:
        """Show a track, or show it again after its samples changed."""
        showed_all = self.track is None or not self.zoomed
        self.track = track
        self._workers.drop((id(self), id(self._detail)))
        if track is None or not keep_view:
            self._workers.drop((id(self), id(self._whole)))
            self._whole.clear()
            self._detail.clear()
        if track is None:
            return
        self.setLimits(xMin=0, xMax=track.seconds, minXRange=min(SHORTEST_VIEW, track.seconds))
        if showed_all or not keep_view:
            self.show_all()
        self._draw(self._whole, (0, track.seconds), self._pitches)
        self._draw_detail()

    @property
    def drawn(self) -> bool:
        return self._detail.image is not None

    @property
    def zoomed(self) -> bool:
        (start, end), pitches = self.viewRange()
        everything = self.track is None or end - start > 0.999 * self.track.seconds
        return not (everything and np.allclose(pitches, self._pitches))

    def show_all(self) -> None:
        if self.track:
            self.setXRange(0, self.track.seconds, padding=0)

    def zoom(self, factor: float) -> None:
        """Around the playhead if it is in view."""
        start, end = self.viewRange()[0]
        centre = self.playhead.value()
        centre = centre if start <= centre <= end else (start + end) / 2
        self.getViewBox().scaleBy(x=1 / factor, center=(centre, 0))

    def set_playhead(self, seconds: float) -> None:
        """The view turns the page when the playhead runs off its right edge."""
        start, end = self.viewRange()[0]
        if start <= self.playhead.value() <= end < seconds:
            self.setXRange(seconds, seconds + end - start, padding=0)
        self.playhead.setValue(seconds)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.track:
            self._view_changed()

    def _view_changed(self) -> None:
        if self._settled:
            self._settled.start()

    def _draw_detail(self) -> None:
        if self.track:
            self._draw(self._detail, *map(tuple, self.viewRange()))

    def _draw(self, image: pg.ImageItem, seconds: tuple, pitches: tuple) -> None:
        if (track := self.track) is None:
            return
        span, view = seconds[1] - seconds[0], self.getViewBox()
        scale = self.devicePixelRatioF() if image is self._detail else 0.5
        size = (
            int(np.clip(view.width() * scale, 300, 2000)),
            int(np.clip(view.height() * scale, 100, 700)),
        )
        window = self._window_seconds or float(np.clip(span / 100, 0.023, 0.093))
        place = QRectF(seconds[0], pitches[0], span, pitches[1] - pitches[0])
        request = Request(
            lambda progress: spectrogram_image(track, seconds, pitches, size, window, progress),
            lambda pixels: image.setImage(pixels, autoLevels=False, levels=None, rect=place),
        )
        self._workers.submit((id(self), id(image)), request)

    def _click(self, event: Any) -> None:
        inside = self.getViewBox().sceneBoundingRect().contains(event.scenePos())
        if event.isAccepted() or event.button() != Qt.MouseButton.LeftButton or not inside:
            return
        if event.double():
            self.show_all()
        else:
            point = self.getViewBox().mapSceneToView(event.scenePos())
            self.clicked.emit(point.x(), point.y())

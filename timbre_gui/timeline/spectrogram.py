"""A zoomable spectrogram with a playhead. x is in seconds and y is a `pitch_axis` coordinate."""

from typing import Any

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QImage, QPixmap, QResizeEvent, QShowEvent, QTransform
from PySide6.QtWidgets import QGraphicsPixmapItem

from dsp.ground.progress import Progress
from timbre_gui.engine.track import Track
from timbre_gui.engine.workers import Request, Workers
from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.plot_lane import PlotLane
from timbre_gui.timeline.spectrogram_image import colour_table, spectrogram_image
from timbre_gui.widgets.plots import pitch_axis

WHOLE_RANGE = (float(pitch_axis(30)), float(pitch_axis(20_000)))


class Spectrogram(PlotLane):
    grey = False

    def __init__(
        self,
        workers: Workers,
        time: TimeView,
        name: str,
        *,
        pitches: tuple[float, float] = WHOLE_RANGE,
        window_seconds: float | None = None,
        **options: Any,
    ) -> None:
        """Without `window_seconds`, the analysis window follows the zoom."""
        self.track: Track | None = None
        self._settled: QTimer | None = None  # pyqtgraph resizes while it is being built
        super().__init__(time, name, "hertz", **options)
        self._workers, self._pitches, self._window_seconds = workers, pitches, window_seconds
        # The coarse picture of everything shows through until the sharp one catches up.
        self._whole, self._detail = QGraphicsPixmapItem(), QGraphicsPixmapItem()
        for depth, image in enumerate((self._whole, self._detail)):
            image.setShapeMode(image.ShapeMode.BoundingRectShape)
            image.setZValue(depth - 10)
            self.addItem(image, ignoreBounds=True)
        self.setYRange(*pitches, padding=0)
        self._settled = QTimer(self, singleShot=True, interval=60)
        self._settled.timeout.connect(self._draw_detail)
        self.getViewBox().sigRangeChanged.connect(self._view_changed)

    def set_track(self, track: Track | None, *, keep_picture: bool = False) -> None:
        """Show a track. With `keep_picture`, the old one stays until the new one is drawn."""
        self.track = track
        self._workers.drop((id(self), id(self._detail)))
        if track is None or not keep_picture:
            self._workers.drop((id(self), id(self._whole)))
            self._whole.setPixmap(QPixmap())
            self._detail.setPixmap(QPixmap())
        if track:
            self._draw(self._whole, (0, track.seconds), self._pitches)
            self._draw_detail()

    @property
    def drawn(self) -> bool:
        return not self._detail.pixmap().isNull()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._view_changed()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.track:
            self._view_changed()

    def _view_changed(self) -> None:
        if self._settled:
            self._workers.drop((id(self), id(self._detail)))
            self._settled.start()

    def _draw_detail(self) -> None:
        if self.track and self.isVisible():
            self._draw(self._detail, *map(tuple, self.viewRange()))

    def _draw(self, image: QGraphicsPixmapItem, seconds: tuple, pitches: tuple) -> None:
        if (track := self.track) is None:
            return
        span, view = seconds[1] - seconds[0], self.getViewBox()
        scale = self.devicePixelRatioF() if image is self._detail else 0.5
        size = (
            int(np.clip(view.width() * scale, 300, 2000)),
            int(np.clip(view.height() * scale, 100, 700)),
        )
        window = self._window_seconds or float(np.clip(span / 100, 0.023, 0.093))

        def work(progress: Progress) -> np.ndarray:
            levels = spectrogram_image(track, seconds, pitches, size, window, progress)
            return colour_table(grey=self.grey).take(levels)

        def show(pixels: np.ndarray) -> None:
            rows, columns = pixels.shape
            picture = QImage(pixels.data, columns, rows, QImage.Format.Format_RGB32)
            image.setPixmap(QPixmap.fromImage(picture.copy()))
            width, height = span / columns, (pitches[1] - pitches[0]) / rows
            image.setTransform(QTransform(width, 0, 0, height, seconds[0], pitches[0]))

        self._workers.submit((id(self), id(image)), Request(work, show))

"""A pyqtgraph plot on the shared time axis."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Signal
from PySide6.QtGui import QMouseEvent, QShowEvent, QWheelEvent

from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.gestures import GUTTER, Gestures
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import label
from timbre_gui.widgets.plots import Plot, playhead_line


class PlotLane(Plot):
    """x is in seconds and follows `time`, with its selection and playhead; y is yours to set.

    `y` is as for `Plot`. The mouse acts as on a `Lane`, so items added here get no mouse events.
    """

    clicked = Signal(float, float)
    """Seconds and y of a click."""

    def __init__(
        self,
        time: TimeView,
        name: str,
        y: str = "",
        *,
        title: str = "",
        colour: str = theme.MUTED,
        seeks: bool = True,
        **options: Any,
    ) -> None:
        """`title` stands in the gutter. With `seeks`, a click also moves the playhead."""
        super().__init__(name, None, y, **options)
        self.time, self._seeks = time, seeks
        self.gestures = Gestures(self.viewport(), time, self._click)
        self.plotItem.layout.setContentsMargins(0, 0, 0, 0)
        self.getAxis("left").setWidth(GUTTER)
        self.getAxis("left").setStyle(hideOverlappingLabels=True)
        self.getViewBox().setBackgroundColor(theme.BACKGROUND)
        self.setMinimumHeight(36)
        self.title = label(title)
        self.title.setStyleSheet(f"color: {colour}")
        self.title.setParent(self)
        edge, fill = (theme.translucent(theme.TEXT, alpha) for alpha in (130, 26))
        self._selection = pg.LinearRegionItem(movable=False, pen=pg.mkPen(edge), brush=fill)
        self._selection.setZValue(40)
        self.playhead = playhead_line()
        for item in (self._selection, self.playhead):
            self.addItem(item, ignoreBounds=True)
        time.view_changed.connect(self._follow_view)
        time.selection_changed.connect(self._follow_selection)
        time.playhead_moved.connect(self._follow_playhead)
        self.setXRange(time.start, time.end, padding=0)
        self._follow_selection()

    def showEvent(self, event: QShowEvent) -> None:
        """A hidden lane does not follow, which would cost as much as a visible one."""
        super().showEvent(event)
        self._follow_view()
        self._follow_playhead()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.gestures.press(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.gestures.move(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.gestures.release(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.time.show_all()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.gestures.wheel(event)

    def _click(self, at: QPointF) -> None:
        seconds = self.gestures.seconds_at(at.x())
        if self._seeks:
            self.time.seek(seconds)
        y = self.getViewBox().mapSceneToView(self.mapToScene(at.toPoint())).y()
        self.clicked.emit(seconds, y)

    def _follow_view(self) -> None:
        if self.isVisible():
            self.setXRange(self.time.start, self.time.end, padding=0)

    def _follow_selection(self) -> None:
        self._selection.setVisible(self.time.selection is not None)
        self._selection.setRegion(self.time.selection or (0, 0))

    def _follow_playhead(self) -> None:
        if self.isVisible():
            self.playhead.setValue(self.time.playhead)

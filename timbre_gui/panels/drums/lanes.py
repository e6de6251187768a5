"""Each of the song's drums along the timeline: its activation, its hits, and its fader."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QPainter, QResizeEvent

from dsp.drums import Part
from dsp.drums.settings import MAX_DRUMS
from timbre_gui.panels.drums.drawing import fill_under, row_at, row_box
from timbre_gui.panels.drums.strip import DrumStrip
from timbre_gui.state.session import Session
from timbre_gui.timeline.gestures import GUTTER
from timbre_gui.timeline.lane import Lane
from timbre_gui.widgets import theme
from timbre_gui.widgets.files import DropTarget

HIT_PIXELS = 5
LOWEST_ROW = 23


class DrumLanes(Lane):
    """Drums are indexed from 0 in every signal."""

    hit_clicked = Signal(int, float)
    hit_deleted = Signal(int, float)
    hit_added = Signal(int, float, float)
    """A drum, the time, and how many seconds the click could be off by."""
    file_dropped = Signal(int, object)
    menu_wanted = Signal(int)

    def __init__(self, session: Session) -> None:
        super().__init__(session.time, "Activations and hits")
        self.parts: tuple[Part, ...] = ()
        self.editing = False
        self.strips = [DrumStrip(session, index, self) for index in range(MAX_DRUMS)]
        for strip in self.strips:
            strip.menu_wanted.connect(self.menu_wanted)
        self._drops = DropTarget(self, self._take)

    def show_parts(self, parts: tuple[Part, ...]) -> None:
        self.parts = parts
        self.setMinimumHeight(LOWEST_ROW * len(parts))
        self._arrange()
        self.update()

    def lane(self, index: int) -> QRectF:
        return row_box(self.area, index, len(self.parts))

    def paint(self, painter: QPainter) -> None:
        for index, part in enumerate(self.parts):
            box = self.lane(index)
            painter.fillRect(QRectF(box.left(), box.bottom(), box.width(), 3), QColor(theme.PANEL))
            if part.found:
                self._paint_part(painter, part, box.adjusted(0, 6, 0, 0))
            else:
                painter.setPen(QColor(theme.FAINT))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, f"no {part.name} found")

    def paint_gutter(self, painter: QPainter) -> None:
        """The strips stand there."""

    def clicked(self, at: QPointF) -> None:
        if (index := self._row_at(at.y())) is None:
            return
        seconds, hits = self.seconds_at(at.x()), self.parts[index].hits
        reach = self.seconds_at(at.x() + HIT_PIXELS) - seconds
        near = [] if hits is None else hits[np.abs(hits - seconds) <= reach].tolist()
        hit = min(near, key=lambda time: abs(time - seconds), default=None)
        if hit is not None:
            (self.hit_deleted if self.editing else self.hit_clicked).emit(index, hit)
        elif self.editing:
            self.hit_added.emit(index, seconds, reach)
        else:
            super().clicked(at)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if (index := self._row_at(event.y())) is not None:
            self.menu_wanted.emit(index)

    def _paint_part(self, painter: QPainter, part: Part, box: QRectF) -> None:
        times = np.linspace(self.time.start, self.time.end, max(int(box.width()), 2))
        frames = (times * part.frame_rate).astype(int).clip(0, len(part.activation) - 1)
        peaks = np.maximum.reduceat(part.activation[: frames[-1] + 1], frames)
        fill_under(painter, box, peaks / (part.activation.max() or 1), theme.SONG, 130)
        if part.hits is not None:
            shown = part.hits[(part.hits >= self.time.start) & (part.hits <= self.time.end)]
            if len(shown) < box.width() / 6:  # any closer, marks would hide the activation
                painter.setPen(theme.translucent(theme.TEXT, 110))
                painter.setBrush(QColor(theme.TEXT))
                for x in map(self.x_of, shown):
                    painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
                    painter.drawEllipse(QPointF(x, box.top() - 1), 2.2, 2.2)

    def _row_at(self, y: float) -> int | None:
        return row_at(self.area, y, len(self.parts))

    def _take(self, paths: list[Path]) -> None:
        if (index := self._row_at(self._drops.place.y())) is not None:
            self.file_dropped.emit(index, paths[0])

    def _arrange(self) -> None:
        for index, strip in enumerate(self.strips):
            box = self.lane(index).toRect()
            strip.setGeometry(0, box.top(), GUTTER - 6, box.height())
            strip.setVisible(index < len(self.parts))

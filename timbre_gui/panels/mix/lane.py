"""One layer's waveform on the timeline, drawn as loud as its fader stands."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter

from dsp.ground.audio import Reader, Samples, blocks
from dsp.ground.progress import Progress
from dsp.mix import Position
from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.lane import Lane
from timbre_gui.widgets import theme
from timbre_gui.widgets.painting import fill_columns

PEAK_SAMPLES = 64
FULL_HEIGHT = 0.85  # of the lane, for the highest peak at 0 dB


def waveform(read: Reader, length: int, progress: Progress) -> Samples:
    """The highest of every `PEAK_SAMPLES` samples."""
    parts = []
    for first, last in progress.each(blocks(0, -(-length // PEAK_SAMPLES), 1 << 12)):
        samples = np.abs(read(first * PEAK_SAMPLES, last * PEAK_SAMPLES)).max(axis=0)
        parts.append(samples.reshape(-1, PEAK_SAMPLES).max(axis=1))
    return np.concatenate(parts)


class LayerLane(Lane):
    picked = Signal(float)

    def __init__(self, time: TimeView, name: str, colour: str) -> None:
        super().__init__(time, name)
        self._colour = colour
        self.peaks: Samples = np.zeros(0, np.float32)
        """Relative to the highest of any layer."""
        self.remark = ""
        self.position = Position()
        self._rate = 1

    def show_layer(self, peaks: Samples, rate: int, remark: str) -> None:
        self.peaks, self._rate, self.remark = peaks, rate, remark
        self.update()

    def show_position(self, position: Position) -> None:
        if position != self.position:
            self.position = position
            self.update()

    def clicked(self, at: QPointF) -> None:
        super().clicked(at)
        self.picked.emit(self.seconds_at(at.x()))

    def paint(self, painter: QPainter) -> None:
        area = self.area
        times = np.linspace(self.time.start, self.time.end, int(area.width()) + 1)
        edges = (np.maximum(times, 0) * self._rate / PEAK_SAMPLES).astype(int)
        starts = edges[:-1][edges[:-1] < len(self.peaks)]
        if len(starts):
            columns = np.maximum.reduceat(self.peaks[: edges[-1] + 1], starts)
            gain = FULL_HEIGHT * 10 ** (self.position.level / 20)
            heights = np.maximum(columns * gain, 1.1 / (area.height() - 2))  # silence is a line
            box = QRectF(area.left(), 1, len(heights), area.height() - 2)
            colour = QColor(self._colour if self.position.heard else theme.LINE)
            fill_columns(painter, box, heights, colour, centred=True)
        painter.setPen(QColor(theme.MUTED))
        painter.drawText(area.adjusted(8, 2, -8, 0), Qt.AlignmentFlag.AlignTop, self.remark)

    def paint_gutter(self, painter: QPainter) -> None:
        """The strip's own controls lie there."""

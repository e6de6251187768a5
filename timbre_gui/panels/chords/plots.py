"""The added and reduced notes as a piano roll, and the paper's chromagrams."""

from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Signal
from PySide6.QtWidgets import QWidget

from dsp.chords import Note
from dsp.ground.pitch import NOTE_NAMES, note_name
from dsp.project.chords_stage import Plan
from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.plot_lane import PlotLane
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import column
from timbre_gui.widgets.plots import Plot

COLUMNS_PER_SECOND, MAX_COLUMNS = 25, 16_000
LOWEST_HEARD = 55  # MIDI
REDUCED = theme.SERIES[3]


class Plots(QWidget):
    chroma_clicked = Signal(object, float)
    """Twelve strengths, and the MIDI pitch of the first."""
    note_clicked = Signal(int)

    def __init__(self, time: TimeView) -> None:
        super().__init__()
        self._plan: Plan | None = None
        self.before = PlotLane(
            time, "Chromagram before", title="Before", colour=theme.SONG, seeks=False
        )
        self.after = PlotLane(
            time, "Chromagram after", title="After", colour=theme.RESULT, seeks=False
        )
        self.roll = PlotLane(
            time, "Added and reduced notes", title="■ Added\n□ Reduced", seeks=False
        )
        self._images = [_chromagram(self.before, theme.SONG), _chromagram(self.after, theme.RESULT)]
        self._added = _bars(self.roll, pen=theme.PANEL, brush=theme.RESULT)
        self._reduced = _bars(self.roll, pen=REDUCED, brush=theme.translucent(REDUCED, 50))
        self.roll.getAxis("left").setTicks([[(p, note_name(p)) for p in range(48, 97, 6)]])
        self.setLayout(plots := column(spacing=4))
        for plot in (self.before, self.after, self.roll):
            plots.addWidget(plot, 1)
            plot.clicked.connect(partial(self._click, plot))

    def show_plan(self, plan: Plan) -> None:
        times, seconds = plan.times, float(plan.times[-1])
        self._plan = plan
        for chromagram in (self.before, self.after):  # where chords have names, those say more
            chromagram.setVisible(not plan.chart)
        count = min(int(seconds * COLUMNS_PER_SECOND) + 1, MAX_COLUMNS)
        chords = np.searchsorted(times, (np.arange(count) + 0.5) * seconds / count) - 1
        for image, chroma in zip(self._images, (plan.before, plan.after)):
            image.setImage((255 * chroma.clip(0, 1)).astype(np.uint8)[chords].T, levels=(0, 255))
            image.setRect(QRectF(0, -0.5, seconds, 12))
        self._draw(self._added, [note for note in plan.notes if note.gain > 0], times)
        self._draw(self._reduced, [note for note in plan.notes if note.gain < 0], times)
        pitches = [54, 66, *(note.pitch for note in plan.notes)]
        self.roll.setYRange(min(pitches) - 1.5, max(pitches) + 1.5, padding=0)

    @staticmethod
    def _draw(bars: pg.BarGraphItem, notes: list[Note], times: np.ndarray) -> None:
        bars.setVisible(bool(notes))
        if notes:
            chords = np.array([note.chord for note in notes])
            heights = [0.5 + 0.5 * note.strength for note in notes]
            pitches = [note.pitch for note in notes]
            bars.setOpts(x0=times[chords], x1=times[chords + 1], y=pitches, height=heights)

    def _click(self, plot: Plot, seconds: float, height: float) -> None:
        if self._plan is None:
            return
        plan = self._plan
        chord = int(np.searchsorted(plan.times[1:-1], seconds))
        if plot is self.roll:
            near = [
                (abs(note.pitch - height), index)
                for index, note in enumerate(plan.notes)
                if note.chord == chord
            ]
            if near and min(near)[0] < 2:
                self.note_clicked.emit(min(near)[1])
        elif (chroma := (plan.before if plot is self.before else plan.after)[chord]).any():
            self.chroma_clicked.emit(np.roll(chroma, -LOWEST_HEARD), LOWEST_HEARD + plan.tuning)


def _chromagram(plot: Plot, colour: str) -> pg.ImageItem:
    colours = pg.ColorMap([0, 1], [theme.BACKGROUND, colour])
    plot.addItem(image := pg.ImageItem(lut=colours.getLookupTable(nPts=256)))
    plot.getAxis("left").setTicks([[(step, NOTE_NAMES[step]) for step in (0, 2, 4, 7, 9)]])
    plot.setYRange(-1, 11.5, padding=0)
    return image


def _bars(plot: Plot, **style: Any) -> pg.BarGraphItem:
    plot.addItem(bars := pg.BarGraphItem(x0=[0], x1=[0], y=[60], height=[0], **style))
    return bars

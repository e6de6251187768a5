"""The chromagrams before and after, and the added and reduced notes as a piano roll."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from dsp.chords import Note
from dsp.ground.pitch import NOTE_NAMES, note_name
from dsp.project.chords_stage import Plan
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import label, row
from timbre_gui.widgets.plots import Plot, playhead_line

COLUMNS_PER_SECOND, MAX_COLUMNS = 25, 16_000
FIRST_SECONDS = 30
AXIS_WIDTH = 26
REDUCED = theme.SERIES[3]


class Timeline(QWidget):
    chord_clicked = Signal(object, float)
    """Its intervals, and the MIDI pitch of its root."""
    note_clicked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._plan: Plan | None = None
        self.before, self.after = Plot("Chromagram before", y=""), Plot("Chromagram after", y="")
        self.roll = Plot("Added and reduced notes", x="time", y="")
        self._images = [_chromagram(self.before, theme.SONG), _chromagram(self.after, theme.RESULT)]
        self._added = _bars(self.roll, pen=theme.PANEL, brush=theme.RESULT)
        self._reduced = _bars(self.roll, pen=REDUCED, brush=theme.translucent(REDUCED, 50))
        self.roll.getAxis("left").setTicks([[(p, note_name(p)) for p in range(48, 97, 6)]])
        self._playheads = [playhead_line() for _ in range(3)]

        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        headings = (
            [("Before", theme.SONG)],
            [("After", theme.RESULT)],
            [("■ Added", theme.RESULT), ("□ Reduced", REDUCED)],
        )
        plots = (self.before, self.after, self.roll)
        for plot, words, playhead, stretch in zip(plots, headings, self._playheads, (4, 4, 5)):
            column.addLayout(heading := row(*(_heading(*word) for word in words), None, spacing=12))
            heading.setContentsMargins(AXIS_WIDTH, 0, 0, 0)
            column.addWidget(plot, stretch)
            plot.setMinimumHeight(50)
            plot.getAxis("left").setWidth(AXIS_WIDTH)
            plot.addItem(playhead)
            plot.setMouseEnabled(True, False)
            plot.scene().sigMouseClicked.connect(lambda event, plot=plot: self._click(plot, event))
        self.before.setXLink(self.roll)
        self.after.setXLink(self.roll)

    def show_plan(self, plan: Plan) -> None:
        harmony, seconds = plan.song.harmony, float(plan.song.harmony.times[-1])
        is_new = self._plan is None or self._plan.song is not plan.song
        self._plan = plan
        count = min(int(seconds * COLUMNS_PER_SECOND) + 1, MAX_COLUMNS)
        chords = np.searchsorted(harmony.times, (np.arange(count) + 0.5) * seconds / count) - 1
        for image, chroma in zip(self._images, (harmony.chroma, plan.mix.chroma)):
            image.setImage((255 * chroma.clip(0, 1)).astype(np.uint8)[chords].T, levels=(0, 255))
            image.setRect(QRectF(0, -0.5, seconds, 12))
        self._draw(self._added, [note for note in plan.notes if note.gain > 0], harmony.times)
        self._draw(self._reduced, [note for note in plan.notes if note.gain < 0], harmony.times)
        pitches = [54, 66, *(note.pitch for note in plan.notes)]
        self.roll.setYRange(min(pitches) - 1.5, max(pitches) + 1.5, padding=0)
        if is_new:
            for plot in (self.before, self.after, self.roll):
                plot.setLimits(xMin=0, xMax=seconds, minXRange=min(2, seconds))
            self.roll.setXRange(0, min(seconds, FIRST_SECONDS), padding=0)

    def follow(self, seconds: float) -> None:
        """Move the playhead, and turn the page when it leaves the view."""
        for playhead in self._playheads:
            playhead.setValue(seconds)
        start, end = self.roll.viewRange()[0]
        if not start <= seconds <= end:
            self.roll.setXRange(seconds, seconds + end - start, padding=0)

    @staticmethod
    def _draw(bars: pg.BarGraphItem, notes: list[Note], times: np.ndarray) -> None:
        bars.setVisible(bool(notes))
        if notes:
            chords = np.array([note.chord for note in notes])
            heights = [0.5 + 0.5 * note.strength for note in notes]
            pitches = [note.pitch for note in notes]
            bars.setOpts(x0=times[chords], x1=times[chords + 1], y=pitches, height=heights)

    def _click(self, plot: Plot, event: Any) -> None:
        if self._plan is None or event.button() != Qt.MouseButton.LeftButton:
            return
        plan, harmony = self._plan, self._plan.song.harmony
        point = plot.getViewBox().mapSceneToView(event.scenePos())
        chord = int(np.searchsorted(harmony.times[1:-1], point.x()))
        if plot is self.roll:
            near = [
                (abs(note.pitch - point.y()), index)
                for index, note in enumerate(plan.notes)
                if note.chord == chord
            ]
            if near and min(near)[0] < 2:
                self.note_clicked.emit(min(near)[1])
        elif harmony.weights[chord]:
            chroma = harmony.chroma if plot is self.before else plan.mix.chroma
            root = int(harmony.roots[chord])
            pitch = 53 + (root - 53) % 12 + harmony.tuning
            self.chord_clicked.emit(np.roll(chroma[chord], -root), pitch)


def _chromagram(plot: Plot, colour: str) -> pg.ImageItem:
    colours = pg.ColorMap([0, 1], [theme.BACKGROUND, colour])
    plot.addItem(image := pg.ImageItem(lut=colours.getLookupTable(nPts=256)))
    plot.getAxis("left").setTicks([[(step, NOTE_NAMES[step]) for step in (0, 2, 4, 7, 9)]])
    plot.setYRange(-1, 11.5, padding=0)
    return image


def _bars(plot: Plot, **style: Any) -> pg.BarGraphItem:
    plot.addItem(bars := pg.BarGraphItem(x0=[0], x1=[0], y=[60], height=[0], **style))
    return bars


def _heading(text: str, colour: str) -> QWidget:
    heading = label(text, "heading")
    heading.setStyleSheet(f"color: {colour}")
    return heading

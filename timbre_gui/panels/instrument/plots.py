"""The Instrument tab's graphs: feature functions, temporal envelopes, and a solo's three curves."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGridLayout, QWidget

from dsp.ground.pitch import note_name
from dsp.instruments import Note, find_outline
from dsp.instruments.curves import SHOWN_HARMONICS, Features, Line, decibels
from timbre_gui.state.time_view import TimeView
from timbre_gui.timeline.plot_lane import PlotLane
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import ElidedLabel, column, label, row
from timbre_gui.widgets.plots import Plot, pitch_axis

HARMONIC_COLOURS = (theme.SERIES[4], theme.SERIES[3], theme.SERIES[5], theme.SERIES[6])


class NoteAxis(pg.AxisItem):
    """Labels MIDI pitch with note names."""

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, float]]:
        least = (maxVal - minVal) * (34 if self.orientation == "bottom" else 16) / max(size, 1)
        return [(next((step for step in (1, 2, 4, 6, 12, 24) if step >= least), 48), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [note_name(value) for value in values]


class NotePlots(QWidget):
    pitch_clicked = Signal(int)
    envelopes_clicked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.harmonics = _by_pitch("Relative amplitudes of the harmonics")
        self.purity = _by_pitch("Ratio of harmonic to inharmonic energy")
        self.envelopes = Plot("Temporal envelopes", "seconds", "dB")
        self.envelopes.setYRange(-60, 3, padding=0)
        self.title = ElidedLabel("heading")
        pairs = zip(map(str, SHOWN_HARMONICS), HARMONIC_COLOURS)
        keys = [label(f"● {text}", colour=colour) for text, colour in pairs]
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        grid.addLayout(row(label("Harmonics by pitch", "heading"), *keys, None), 0, 0)
        grid.addWidget(label("Tone over noise", "heading"), 0, 1)
        grid.addWidget(self.title, 0, 2)
        for place, plot in enumerate((self.harmonics, self.purity, self.envelopes)):
            grid.addWidget(plot, 1, place)
            grid.setColumnStretch(place, (5, 3, 5)[place])

        colours = (*HARMONIC_COLOURS, theme.REFERENCE)
        plots = [self.harmonics] * len(HARMONIC_COLOURS) + [self.purity]
        self._curves = [plot.plot(pen=_pen(c), antialias=True) for plot, c in zip(plots, colours)]
        self._points = [pg.ScatterPlotItem(size=6, pen=None, brush=c) for c in colours]
        for plot, points in zip(plots, self._points):
            plot.addItem(points)
        self._cursors = [pg.InfiniteLine(pen=theme.RESULT) for _ in range(2)]
        for plot, cursor in zip((self.harmonics, self.purity), self._cursors):
            plot.addItem(cursor, ignoreBounds=True)
            _on_click(plot, lambda pitch: self.pitch_clicked.emit(round(pitch)))
        self._partials = [self.envelopes.plot(pen=colour) for colour in HARMONIC_COLOURS]
        self.onset, self.offset = _landmark("onset", 0), _landmark("offset", 1)
        for line in (self.onset, self.offset):
            self.envelopes.addItem(line, ignoreBounds=True)
        _on_click(self.envelopes, lambda _: self.envelopes_clicked.emit())

    def show_features(self, features: Features) -> None:
        for index, (curve, points) in enumerate(zip(self._curves, self._points)):
            curve.setData(features.pitches, features.predicted[:, index])
            points.setData(features.recorded, features.measured[:, index])
        for plot in (self.harmonics, self.purity):
            plot.setXRange(features.pitches[0], features.pitches[-1], padding=0.02)
        self.harmonics.setYRange(-60, 3, padding=0)
        purity = np.concatenate([features.predicted[:, -1], features.measured[:, -1]])
        self.purity.setYRange(
            min(float(purity.min()), 10) - 2, 5 * float(np.ceil(purity.max() / 5)) + 2, padding=0
        )

    def show_note(self, note: Note, pitch: float) -> None:
        """The note whose envelopes are played, and the pitch that it is played at."""
        outline, peak = find_outline(note), note.amplitudes.max()
        kind = "dying away" if outline.plucked else "held"
        self.title.setText(f"Envelopes of {note_name(note.pitch)}, {kind}")
        for curve, number in zip(self._partials, SHOWN_HARMONICS):
            curve.setVisible(number <= len(note.harmonics))
            if curve.isVisible():
                curve.setData(note.times, decibels(note.amplitudes[:, number - 1] / peak))
        self.envelopes.setXRange(0, note.seconds, padding=0.02)
        self.onset.setValue(outline.onset)
        self.offset.setValue(outline.offset)
        for cursor in self._cursors:
            cursor.setValue(pitch)


class SoloPlots(QWidget):
    def __init__(self, time: TimeView) -> None:
        super().__init__()
        self.pitch = PlotLane(time, "Pitch", title="Pitch", axisItems={"left": NoteAxis("left")})
        self.level = PlotLane(time, "Level", title="Level, dB")
        self.centroid = PlotLane(time, "Spectral centroid", "hertz", title="Centroid")
        self.setLayout(lanes := column(spacing=4))
        self._curves = []
        for plot, height in ((self.pitch, 4), (self.level, 3), (self.centroid, 4)):
            pens = _pen(QColor(theme.SONG).darker(170), 5), _pen(theme.RESULT)
            self._curves.append([plot.plot(pen=pen, connect="finite") for pen in pens])
            lanes.addWidget(plot, height)

    def show_lines(self, before: Line, after: Line) -> None:
        for side, line in enumerate((before, after)):
            values = line.pitch, line.decibels, pitch_axis(line.centroid_hertz)
            for curves, curve in zip(self._curves, values):
                curves[side].setData(line.times, curve.astype(float))
        top = float(before.decibels.max())
        self.level.setYRange(top - 50, top + 2, padding=0)
        for plot, span in ((self.pitch, 6), (self.centroid, 24)):
            plot.getViewBox().setLimits(minYRange=span)


def _by_pitch(name: str) -> Plot:
    return Plot(name, "pitch (dots are measured)", "dB", axisItems={"bottom": NoteAxis("bottom")})


def _pen(colour: Any, width: float = 1.5) -> Any:
    return pg.mkPen(colour, width=width)


def _landmark(text: str, side: int) -> pg.InfiniteLine:
    """Its name stands on the side of the steady part."""
    style = {"color": theme.TEXT, "position": 0.07, "anchors": [(side, 0.5)] * 2}
    style["fill"] = theme.translucent(theme.PANEL, 200)
    return pg.InfiniteLine(pen=pg.mkPen(theme.TEXT, dash=[3, 3]), label=text, labelOpts=style)


def _on_click(plot: Plot, clicked: Callable[[float], object]) -> None:
    box = plot.getViewBox()
    plot.scene().sigMouseClicked.connect(
        lambda event: clicked(box.mapSceneToView(event.scenePos()).x())
    )

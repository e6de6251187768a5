"""The Tone tab: the mean envelopes of song, reference and result, and the gains between them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import Qt

from dsp import tone
from dsp.ground.layers import Layers
from dsp.ground.progress import Progress
from dsp.project import Project, Studio, tone_stage
from timbre_gui.panels.base import JobPanel
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import label, row
from timbre_gui.widgets.files import FileSlot
from timbre_gui.widgets.form import SettingsForm
from timbre_gui.widgets.plots import Plot, pitch_axis

PITCHES = pitch_axis(tone.HERTZ)
SOUNDS = {"Song": theme.SONG, "Reference": theme.REFERENCE, "Result": theme.RESULT}
SHOWN_DECIBELS = 90
AXIS_WIDTH = 48
SOLID, DASHED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine


@dataclass(frozen=True)
class Curves:
    envelopes: dict[str, NDArray[np.floating]]
    """For each of `SOUNDS`, its bottom and top envelope."""
    gains: tone.Gains


class TonePanel(JobPanel):
    busy_text = "Measuring the tone"
    live = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.envelope_plot = _plot("Mean envelopes", "Level (dB)")
        self.envelopes = {
            name: [_line(self.envelope_plot, colour, style) for style in (DASHED, SOLID)]
            for name, colour in SOUNDS.items()
        }
        self.gain_plot = _plot("Gain curves", "Gain (dB)")
        self.gain_plot.addItem(pg.InfiniteLine(0, angle=0, pen=theme.FAINT))
        self.dips, self.peaks = (_line(self.gain_plot, theme.TEXT, s) for s in (DASHED, SOLID))
        self.gain_plot.addItem(
            pg.FillBetweenItem(self.dips, self.peaks, theme.translucent(theme.RESULT, 45))
        )

        keys = []
        for name, colour in SOUNDS.items():
            keys.append(key := label(name))
            key.setStyleSheet(f"color: {colour}")
        styles = label(
            "Solid: top envelope, along the peaks. Dashed: bottom, along the dips.", "hint"
        )
        heading = label("Mean envelopes", "heading")
        self.view.addLayout(row(heading, *keys, None, styles, spacing=12))
        self.view.addWidget(self.envelope_plot, 3)
        apart = label(
            "Solid: for peaks. Dashed: for dips. Apart, they change the contrast.", "hint"
        )
        self.view.addLayout(row(label("Gains", "heading"), None, apart))
        self.view.addWidget(self.gain_plot, 2)

        self.form = SettingsForm(session, "tone", always=("rho",))
        self.reference = FileSlot(
            session,
            "Tone from",
            "the reference",
            lambda project: project.tone_reference,
            lambda project, source: replace(project, tone_reference=source),
        )
        self.controls.setSpacing(2)
        self.controls.addWidget(self.reference)
        self.controls.addWidget(self.form)

    def missing(self, project: Project) -> str | None:
        if project.song and not project.tone_from:
            return "Drop a reference above, and the song will take its tone."
        return super().missing(project)

    def depends_on(self, project: Project) -> object:
        return project.tone, project.tone_from

    def compute(self, studio: Studio, project: Project, progress: Progress) -> Curves:
        both = tone_stage.compare(tone_stage.JOB.inputs(project, studio), progress)

        def drawn(layers: Layers, analysis: tone.ToneAnalysis) -> NDArray[np.floating]:
            measure = partial(tone.mean_envelopes, layers.read_harmonic, analysis, progress)
            return studio.cached("tone envelopes", (layers,), measure, progress)

        song = drawn(both.song, both.match.song)
        reference = drawn(both.reference, both.reference_tone)
        changed = tone.render_tone(both.song.read_harmonic, both.match, project.tone)
        result = tone.mean_envelopes(changed, both.match.song, progress)
        return Curves(dict(zip(SOUNDS, (song, reference, result))), both.match.gains(project.tone))

    def present(self, data: Curves) -> None:
        for name, lines in self.envelopes.items():
            for line, levels in zip(lines, data.envelopes[name]):
                line.setData(PITCHES, levels, connect="finite")
        # The result is left out, so that the scale holds still during a drag.
        fixed = np.nan_to_num([data.envelopes["Song"], data.envelopes["Reference"]], nan=-60)
        highest = float(fixed.max()) + 4
        self.envelope_plot.setYRange(max(fixed.min(), highest - SHOWN_DECIBELS), highest, 0)
        self.dips.setData(PITCHES, data.gains.bottom)
        self.peaks.setData(PITCHES, data.gains.top)
        reach = 10 * max(np.ceil(np.abs([data.gains.bottom, data.gains.top]).max() / 10), 2)
        self.gain_plot.setYRange(-reach, reach, 0.06)


def _plot(name: str, level: str) -> Plot:
    plot = Plot(name, "hertz", level)
    plot.setXRange(*pitch_axis([30, 20_000]), 0)
    plot.getAxis("left").setWidth(AXIS_WIDTH)
    plot.showGrid(x=True, y=True, alpha=0.3)
    return plot


def _line(plot: Plot, colour: str, style: Qt.PenStyle) -> pg.PlotCurveItem:
    line = pg.PlotCurveItem(pen=pg.mkPen(colour, width=1.6, style=style), antialias=True)
    plot.addItem(line)
    return line

"""The Tone tab: one layer's envelopes in song, reference and result, and what was applied."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from dsp import tone
from dsp.ground.audio import Reader
from dsp.ground.progress import Progress
from dsp.project import Project, Source, Studio, prepare, tone_stage
from dsp.project.render import layer_of
from timbre_gui.panels.base import JobPanel
from timbre_gui.state.session import Session, Solo
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import ElidedLabel, Fold, Segments, button, label, row, tooltip
from timbre_gui.widgets.files import FileSlot
from timbre_gui.widgets.form import SettingsForm
from timbre_gui.widgets.plots import Plot, pitch_axis
from timbre_gui.widgets.slider import SettingSlider

LAYERS = {"voice": "Voice", "bass": "Bass", "other": "Other"}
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
    remark: str = ""


class LayerControls(QWidget):
    """One layer's own amount and reference."""

    def __init__(self, session: Session, layer: str) -> None:
        super().__init__()
        title, spec = LAYERS[layer], tone.ToneSettings.specs()[layer]
        self.amount = SettingSlider(replace(spec, label=f"{title} amount"), short_label="Amount")
        self.amount.changed.connect(
            lambda value, gesture: session.set("tone", f"{title} amount", gesture, **{layer: value})
        )

        def own(project: Project) -> Source | None:
            return next((one.source for one in project.tone_references if one.layer == layer), None)

        def put(project: Project, source: Source | None) -> Project:
            return tone_stage.with_layer_reference(project, layer, source)

        self.reference = FileSlot(session, f"{title} from", "the tone's reference", own, put)
        self.setLayout(line := row(self.amount, self.reference, spacing=12))
        line.setStretch(0, 4)
        line.setStretch(1, 5)


class TonePanel(JobPanel):
    busy_text = "Measuring the tone"
    live = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.layers = Segments("Layer", LAYERS)
        self.layers.chosen.connect(self._choose)
        self._chosen = False
        self.own = {layer: LayerControls(session, layer) for layer in LAYERS}
        self.harmonic = label("The paper's method treats voice, bass and other as one.", "hint")
        self.alone = button("Hear it alone", "Play only this layer of the result", self._solo)
        self.alone.setCheckable(True)
        self.view.addLayout(
            line := row(self.layers, *self.own.values(), self.harmonic, self.alone, spacing=12)
        )
        for index in range(1, len(LAYERS) + 2):
            line.setStretch(index, 1)
        self.view.addLayout(self._plots(), 1)

        self.form = SettingsForm(
            session, "tone", ("amount", "method", "rho", "balance", "contrast"), always=("rho",)
        )
        self.rare = SettingsForm(session, "tone", ("low_hertz", "high_hertz", "limit"))
        self.reference = FileSlot(
            session,
            "Tone from",
            "the reference",
            lambda project: project.tone_reference,
            lambda project, source: replace(project, tone_reference=source),
        )
        for control in (self.reference, self.form, Fold("Range and limit", self.rare)):
            self.controls.addWidget(control)
        session.project_changed.connect(self._follow)
        session.solo_changed.connect(self._follow)
        self._layer = self.layer
        self._follow()

    @property
    def layer(self) -> str:
        return "harmonic" if self.session.project.tone.method == "paper" else self.layers.value

    def _plots(self) -> QGridLayout:
        self.envelope_plot = _plot("Mean envelopes", "Level (dB)")
        self.envelope_plot.setToolTip(
            tooltip(
                "Solid: the top envelope, along the peaks. Dashed: the bottom one, along the dips."
            )
        )
        self.envelopes = {
            name: [_line(self.envelope_plot, colour, style) for style in (DASHED, SOLID)]
            for name, colour in SOUNDS.items()
        }
        self.gain_plot = _plot("Gains applied", "Gain (dB)")
        self.gain_plot.setToolTip(
            tooltip("Measured on the result. Where the two lines part, the contrast changes.")
        )
        self.gain_plot.addItem(pg.InfiniteLine(0, angle=0, pen=theme.FAINT))
        self.dips, self.peaks = (_line(self.gain_plot, theme.TEXT, s) for s in (DASHED, SOLID))
        self.gain_plot.addItem(
            pg.FillBetweenItem(self.dips, self.peaks, theme.translucent(theme.RESULT, 45))
        )
        keys = [label(name, colour=colour) for name, colour in SOUNDS.items()]
        self.remark = ElidedLabel("hint", Qt.TextElideMode.ElideRight)
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.addLayout(
            row(label("Top and bottom envelopes", "heading"), *keys, None, spacing=12), 0, 0
        )
        grid.addLayout(row(label("Gains applied", "heading"), self.remark, spacing=12), 0, 1)
        for column, plot in enumerate((self.envelope_plot, self.gain_plot)):
            grid.addWidget(plot, 1, column)
            grid.setColumnStretch(column, 1)
        return grid

    def missing(self, project: Project) -> str | None:
        if project.song and not (project.tone_from or project.tone_references):
            return "Drop a reference above, and the song will take its tone."
        return super().missing(project)

    def depends_on(self, project: Project) -> object:
        self._layer = self.layer  # for the worker, which must not ask a widget
        return project.tone, project.tone_from, project.tone_references, self._layer

    def compute(self, studio: Studio, project: Project, progress: Progress) -> tuple[str, Curves]:
        layer = "harmonic" if project.tone.method == "paper" else self._layer
        inputs = tone_stage.JOB.inputs(project, studio)
        compared, notices = tone_stage.compare(inputs, progress, idle_too=True)
        if not self._chosen and layer not in compared:  # open on a layer that has something
            layer = next((name for name in LAYERS if name in compared), layer)
        if not (one := compared.get(layer)):
            nothing, flat = np.full((2, len(PITCHES)), np.nan), np.zeros(len(PITCHES))
            why = next((text for text in notices if layer in text), "It has no reference.")
            return layer, Curves(dict.fromkeys(SOUNDS, nothing), tone.Gains(flat, flat), why)

        def drawn(read: Reader, analysis: tone.ToneAnalysis) -> NDArray[np.floating]:
            measure = partial(tone.mean_envelopes, read, analysis, progress)
            return studio.cached("tone envelopes", (analysis,), measure, progress)

        changed = tone.apply_gains(one.song, one.song_tone, one.gains, project.tone.rho)
        if changed is not one.song:
            changed = cache(changed)  # both measurements read the same excerpts
        sounds = drawn(one.song, one.song_tone), drawn(one.reference, one.reference_tone)
        result = tone.mean_envelopes(changed, one.song_tone, progress)
        gains = tone.applied_gains(one.song, changed, one.song_tone, progress)
        return layer, Curves(dict(zip(SOUNDS, (*sounds, result))), gains)

    def present(self, shown: tuple[str, Curves]) -> None:
        layer, data = shown
        if layer in LAYERS and not self._chosen:
            self.layers.select(layer)
            self._follow()
        self.remark.setText(data.remark or "Solid: to peaks. Dashed: to dips.")
        for name, lines in self.envelopes.items():
            for line, levels in zip(lines, data.envelopes[name]):
                line.setData(PITCHES, levels, connect="finite")
        # The result is left out, so that the scale holds still during a drag.
        fixed = np.nan_to_num([data.envelopes["Song"], data.envelopes["Reference"]], nan=-60)
        highest = max(float(fixed.max()) + 4, -30)
        self.envelope_plot.setYRange(max(fixed.min(), highest - SHOWN_DECIBELS), highest, 0)
        bottom, top = np.nan_to_num([data.gains.bottom, data.gains.top])
        self.dips.setData(PITCHES, bottom)
        self.peaks.setData(PITCHES, top)
        reach = 10 * max(np.ceil(np.abs([bottom, top]).max() / 10), 2)
        self.gain_plot.setYRange(-reach, reach, 0.06)

    def _choose(self, _: str) -> None:
        self._chosen = True
        if self.session.solo in SOLOS.values():
            self.session.set_solo(SOLOS[self.layer])
        self._follow()
        self.refresh()

    def _solo(self) -> None:
        self.session.set_solo(SOLOS[self.layer] if self.alone.isChecked() else None)

    def _follow(self) -> None:
        for layer, controls in self.own.items():
            controls.setVisible(layer == self.layer)
            controls.amount.set_value(getattr(self.session.project.tone, layer))
        self.layers.setVisible(self.layer in LAYERS)
        self.harmonic.setVisible(self.layer not in LAYERS)
        self.alone.setChecked(self.session.solo in SOLOS.values())


def _alone(layer: str, studio: Studio, project: Project, progress: Progress) -> Reader:
    return layer_of(prepare(project, studio, progress), layer, project, studio, progress).read


SOLOS = {
    layer: Solo(f"The {layer} layer", partial(_alone, layer)) for layer in (*LAYERS, "harmonic")
}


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

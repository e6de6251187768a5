"""The selected note's spectrum, with the true envelope and the all-pole fit of the paper."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from dsp.notes.contour import Curve
from dsp.notes.telpc import TelpcModel
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import column, label, row
from timbre_gui.widgets.plots import Plot

LINES = {"Note": theme.FAINT, "True envelope": theme.SONG, "All-pole fit": theme.REFERENCE}


@dataclass(frozen=True, eq=False)
class Envelopes:
    kilohertz: Curve
    decibels: Curve
    """A row for each of `LINES`."""

    @classmethod
    def of(cls, model: TelpcModel) -> "Envelopes":
        """At the note's loudest frame."""
        frame = int(np.square(model.spectra).sum(axis=1).argmax())
        curves = np.array([model.spectra[frame], model.envelopes[frame], model.fit(frame)])
        return cls(model.hertz / 1000, 20 * np.log10(curves / curves[1].max() + 1e-9))


class EnvelopeView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot = Plot("Envelope of the selected note", "kHz", "dB")
        self.plot.setRange(xRange=(0, 8), yRange=(-75, 6), padding=0)
        self.curves = [
            self.plot.plot(pen=pg.mkPen(colour, width=width, dash=dash), antialias=True)
            for colour, width, dash in zip(LINES.values(), (1, 2, 2), (None, None, (2, 2)))
        ]
        keys = [label(name) for name in LINES]
        for key, colour in zip(keys, (theme.MUTED, theme.SONG, theme.REFERENCE)):
            key.setStyleSheet(f"color: {colour}; font-size: 11px")
        self.setLayout(column(row(None, *keys, spacing=8), self.plot, spacing=2))

    def show_envelopes(self, envelopes: Envelopes | None) -> None:
        for index, curve in enumerate(self.curves):
            if envelopes:
                curve.setData(envelopes.kilohertz, envelopes.decibels[index])
            else:
                curve.clear()

"""The end of the mix: a loudness target, the loudness before and after, and the limiter's meter."""

import math
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from dsp.mix import Master, MixSettings
from dsp.mix.settings import NO_TARGET
from timbre_gui.panels.mix.meters import Bar
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import check_box, column, label, row, tooltip
from timbre_gui.widgets.slider import SettingSlider

TARGET = replace(
    MixSettings.specs()["lufs"],
    default=-14.0,
    high=-5,
    help="−14 suits streaming, and about −9 is as loud as a CD. A/B stays level-matched, so "
    "switch Match loudness off to hear it.",
)
METER_DECIBELS = 12


class MasterBox(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.target = SettingSlider(TARGET, short_label="Target")
        self.fixed = check_box("Fixed loudness", TARGET.help, self._fix)
        self.target.changed.connect(self._aim)
        self.loudness, self.reduction = label(), label(role="hint")
        self.loudness.setAccessibleName("Loudness before and after")
        self.loudness.setToolTip(tooltip("The whole song, before and after, by ITU-R BS.1770"))
        self.reduction.setFixedWidth(62)
        self.reduction.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.meter = Bar("Gain reduction", theme.REFERENCE, Qt.Orientation.Horizontal)
        limiter = label("Limiter")
        for widget in (limiter, self.meter):
            widget.setToolTip(
                tooltip("What is taken off at the playhead, to hold peaks to −1 dBTP")
            )
        loudness = row(label("Loudness"), None, self.loudness)
        line = row(limiter, self.meter, self.reduction)
        self.setLayout(column(self.fixed, self.target, loudness, line))
        line.setStretch(1, 1)
        session.project_changed.connect(self._follow)
        self._follow()
        self.show_master(math.nan, None, 0.0)

    def show_master(self, before: float, master: Master | None, seconds: float) -> None:
        both = (before, master.loudness) if master else (before,)
        texts = (f"{one:.1f}".replace("-", "−") if math.isfinite(one) else "–" for one in both)
        self.loudness.setText(f"{' → '.join(texts)} LUFS")
        taken = master.reduction_at(seconds) if master else 0.0
        self.meter.show_share(taken / METER_DECIBELS)
        self.reduction.setText(f"{'−' * (taken >= 0.05)}{taken:.1f} dB" if master else "off")

    def _fix(self, on: bool) -> None:
        self._aim(self.target.entry.value() if on else NO_TARGET)

    def _aim(self, lufs: float, gesture: object = None) -> None:
        self._session.set("mix", TARGET.label, gesture, lufs=lufs)

    def _follow(self) -> None:
        lufs = self._session.project.mix.lufs
        self.fixed.setChecked(lufs != NO_TARGET)
        self.target.setVisible(lufs != NO_TARGET)
        if lufs != NO_TARGET:
            self.target.set_value(lufs)

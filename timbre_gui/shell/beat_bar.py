"""Correcting the tempo, metre, bar line and key, against a click."""

import time
from collections import deque
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QFrame

from dsp.ground.beats import AS_HEARD, FASTEST, METRES, SLOWEST
from dsp.ground.errors import TimbreError
from dsp.ground.key import KEYS
from timbre_gui.state.listening import Listening
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import button, check_box, label, row
from timbre_gui.widgets.form import Choice

LEAST_TAPS, MOST_TAPS = 4, 16


class BeatBar(QFrame):
    def __init__(self, session: Session, listening: Listening) -> None:
        super().__init__()
        self._session, self._listening = session, listening
        self._taps: deque[float] = deque(maxlen=MOST_TAPS)
        self.setProperty("role", "card")
        tip = "A metronome on the beats, higher on each bar. Not exported."
        self.click = check_box("Click", tip, listening.set_click)
        self.click.setChecked(True)
        self.tempo = QDoubleSpinBox(decimals=1, minimum=SLOWEST, maximum=FASTEST, suffix=" BPM")
        self.tempo.setAccessibleName("Tempo")
        self.tempo.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.tempo.setKeyboardTracking(False)
        self.tempo.valueChanged.connect(self._set_tempo)
        self.tempo.lineEdit().returnPressed.connect(self.tempo.clearFocus)
        self.half = button("÷2", "Half as fast", lambda: self._set_tempo(self.tempo.value() / 2))
        self.double = button("×2", "Twice as fast", lambda: self._set_tempo(self.tempo.value() * 2))
        self.tap = button("Tap", "Click this on four or more beats in a row", self._tap)
        self.metre, self.key = Choice("Metre"), Choice("Key")
        self.metre.addItems(METRES)
        self.metre.setFixedWidth(64)
        self.metre.activated.connect(
            lambda _: self._correct("Metre", metre=self.metre.currentText())
        )
        self.key.addItems([key.name for key in KEYS])
        self.key.setPlaceholderText("none heard")
        self.key.setFixedWidth(110)
        self.key.activated.connect(lambda _: self._correct("Key", key=self.key.currentText()))
        self.bar_line = button(
            "A bar starts at the playhead",
            "Click where a bar begins, then press this",
            lambda: self._correct("Bar line", bar_line=round(session.time.playhead, 3)),
        )
        self.reset = button("As heard", "Drop all corrections", self._reset)
        groups = (
            row(self.click),
            row(label("Tempo"), self.tempo, self.half, self.double, self.tap),
            row(label("Metre"), self.metre, self.bar_line),
            row(label("Key"), self.key),
        )
        self.setLayout(line := row(*groups, None, self.reset, spacing=24))
        line.setContentsMargins(10, 4, 8, 4)
        listening.pulse.changed.connect(self._follow)
        session.project_changed.connect(self._follow)
        self.hide()
        self._follow()

    def showEvent(self, event: QShowEvent) -> None:
        self._listening.set_click(self.click.isChecked())

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._listening.set_click(False)

    def _set_tempo(self, tempo: float) -> None:
        self._correct("Tempo", tempo=tempo)

    def _tap(self) -> None:
        now, taps = time.monotonic(), self._taps
        if taps and now - taps[-1] > 60 / SLOWEST:
            taps.clear()
        taps.append(now)
        if len(taps) >= LEAST_TAPS and now > taps[0]:
            tempo = min(60 * (len(taps) - 1) / (now - taps[0]), FASTEST)
            self._correct("Tempo", taps, tempo=round(tempo, 1))

    def _correct(self, what: str, gesture: object = None, **changes: Any) -> None:
        try:
            self._session.edit(self._session.project.corrected(**changes), what, gesture)
        except TimbreError as error:
            self._session.complain(str(error))

    def _reset(self) -> None:
        self._session.edit(replace(self._session.project, corrections=AS_HEARD), "Beat as heard")

    def _follow(self) -> None:
        pulse, corrections = self._listening.pulse, self._session.project.corrections
        self.setEnabled(pulse.beats is not None)
        self.reset.setEnabled(corrections != AS_HEARD)
        if pulse.beats:
            with QSignalBlocker(self.tempo):
                self.tempo.setValue(corrections.tempo or pulse.beats.tempo)
            if self.metre.findText(pulse.beats.metre) < 0:
                self.metre.addItem(pulse.beats.metre)
            self.metre.setCurrentText(pulse.beats.metre)
            self.key.setCurrentIndex(self.key.findText(pulse.key.name) if pulse.key else -1)

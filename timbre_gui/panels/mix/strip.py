"""One layer's strip: name, mute, solo, pan and meter left of its lane; level and width right."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QWidget

from dsp.mix import Position
from dsp.mix.settings import LEVEL, PAN, WIDTH
from timbre_gui.panels.mix.lane import LayerLane
from timbre_gui.panels.mix.meters import Bar
from timbre_gui.state.session import Session
from timbre_gui.timeline.gestures import GUTTER
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import button, column, label, row, tooltip
from timbre_gui.widgets.slider import SettingSlider

LEAST_HEIGHT = 38
FILL = "QSlider::sub-page:horizontal{} {{ background: {}; }}"


class LayerStrip:
    def __init__(self, session: Session, layer: str, colour: str) -> None:
        self._session, self._layer, self._title = session, layer, layer.capitalize()
        self.lane = LayerLane(session.time, self._title, colour)
        self.meter = Bar(f"{self._title} meter", colour, Qt.Orientation.Vertical)
        self.mute, self.solo = (
            self._switch("mute", "Leave it out"),
            self._switch("solo", "Hear only it"),
        )
        self.sliders = {
            name: SettingSlider(
                replace(spec, label=f"{self._title} {name}"), short_label=spec.label
            )
            for name, spec in (("level", LEVEL), ("pan", PAN), ("width", WIDTH))
        }
        for name, slider in self.sliders.items():
            slider.changed.connect(partial(self._change, name))
        for name in ("level", "width"):
            # Here a reset hands the fader back to the reference, wherever that puts it.
            self.sliders[name].reset.clicked.disconnect()
            self.sliders[name].reset.clicked.connect(partial(self._release, name))
            self.sliders[name].name.setFixedWidth(38)
            self.sliders[name].entry.setFixedWidth(64)
            self.sliders[name].slider.setStyleSheet(FILL.format(":enabled", colour))
        self.sliders["pan"].slider.setStyleSheet(FILL.format("", theme.LINE))  # it starts mid-way
        self.sliders["pan"].reset.hide()  # for want of room; a double click resets it
        self.sliders["pan"].entry.setFixedWidth(40)

        title = label(self._title, "heading", colour=colour)
        self.head = QWidget()
        self.head.setFixedWidth(GUTTER - 4)
        switches = row(title, None, self.mute, self.solo, spacing=3)
        left = column(None, switches, self.sliders["pan"], None, spacing=1)
        self.head.setLayout(row(left, self.meter, spacing=4))
        self.lane.setLayout(row(self.head, None))
        self.faders = QWidget()
        level, width = self.sliders["level"], self.sliders["width"]
        self.faders.setLayout(column(None, level, width, None, spacing=1))
        for widget in (self.lane, self.faders):
            widget.setMinimumHeight(LEAST_HEIGHT)

    def show(self, position: Position, automatic: Position) -> None:
        own = self._session.project.mix.strip(self._layer)
        self.mute.setChecked(own.mute)
        self.solo.setChecked(own.solo)
        for name, slider in self.sliders.items():
            slider.set_value(getattr(position, name))
        for name in ("level", "width"):
            slider = self.sliders[name]
            slider.reset.setEnabled(getattr(own, name) is not None)
            back = f"Back to {getattr(automatic, name):.1f} {slider.spec.unit}"
            matched = ", where the reference puts it" * (automatic != Position())
            slider.reset.setToolTip(tooltip(back + matched))
        self.lane.show_position(position)

    def enable(self, there: bool, *, stereo: bool) -> None:
        for widget in (self.head, self.faders):
            widget.setEnabled(there)
        for name in ("pan", "width"):
            self.sliders[name].setEnabled(stereo)

    def _switch(self, name: str, tip: str) -> QPushButton:
        def flip() -> None:
            self._change(name, not getattr(self._session.project.mix.strip(self._layer), name))

        widget = button(name[0].upper(), f"{name.capitalize()}: {tip.lower()}", flip, "quiet")
        widget.setAccessibleName(f"{name.capitalize()} {self._layer}")
        widget.setCheckable(True)
        widget.setFixedSize(24, 19)
        widget.setStyleSheet("padding: 0")
        return widget

    def _release(self, name: str, *_: object) -> None:
        self._change(name, None)

    def _change(self, name: str, value: Any, gesture: object = None) -> None:
        strips = self._session.project.mix.with_strip(self._layer, **{name: value}).strips
        self._session.set("mix", f"{self._title} {name}", gesture, strips=strips)

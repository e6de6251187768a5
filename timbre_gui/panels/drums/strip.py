"""One drum's mute, solo and level."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QSlider, QToolButton, QWidget

from dsp.drums import Fader
from dsp.drums.settings import HIGHEST_LEVEL, LOWEST_LEVEL
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import icon_button, row, tooltip


class DrumStrip(QWidget):
    menu_wanted = Signal(int)

    def __init__(self, session: Session, index: int, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._number = session, index + 1
        self._gesture: object = None
        self.mute, self.solo = self._switch("Mute"), self._switch("Solo")
        self.level = _Level(Qt.Orientation.Horizontal)
        self.level.setRange(round(LOWEST_LEVEL), round(HIGHEST_LEVEL))
        self.level.setAccessibleName(f"Level of drum {self._number}")
        self.level.sliderPressed.connect(lambda: setattr(self, "_gesture", object()))
        self.level.sliderReleased.connect(lambda: setattr(self, "_gesture", None))
        self.level.valueChanged.connect(lambda value: self._change("level", decibels=float(value)))
        what = f"Choose what plays drum {self._number}"
        self.more = icon_button("down", what, lambda: self.menu_wanted.emit(index))
        self.setLayout(row(self.more, self.mute, self.solo, self.level, spacing=3))
        session.project_changed.connect(self._follow)
        self._follow()

    def _switch(self, name: str) -> QToolButton:
        switch = QToolButton()
        switch.setText(name[0])
        switch.setCheckable(True)
        switch.setFixedSize(22, 20)
        switch.setStyleSheet("QToolButton { padding: 0; font-size: 11px }")
        switch.setAccessibleName(f"{name} drum {self._number}")
        switch.setToolTip(tooltip(f"{name} this drum"))
        switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        switch.clicked.connect(lambda on: self._change(name.lower(), **{name.lower(): on}))
        return switch

    def _change(self, what: str, **changes: Any) -> None:
        settings = self._session.project.drums
        fader = replace(settings.fader(self._number), **changes)
        faders = [other for other in settings.faders if other.drum != self._number]
        if fader != Fader(self._number):
            faders.append(fader)
        ordered = tuple(sorted(faders, key=lambda one: one.drum))
        self._session.set("drums", f"Drum {what}", self._gesture, faders=ordered)

    def _follow(self) -> None:
        fader = self._session.project.drums.fader(self._number)
        self.mute.setChecked(fader.mute)
        self.solo.setChecked(fader.solo)
        with QSignalBlocker(self.level):
            self.level.setValue(round(fader.decibels))
        self.level.setToolTip(tooltip(f"{fader.decibels:+.0f} dB; a double click resets it"))


class _Level(QSlider):
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.setValue(0)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

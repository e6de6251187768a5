"""One row's fold, menu, mute, solo and level."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QSlider, QToolButton, QWidget

from dsp.drums import Fader
from dsp.drums.settings import HIGHEST_LEVEL, LOWEST_LEVEL, Row
from timbre_gui.panels.drums.lines import Line
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import icon_button, row, tooltip


class DrumStrip(QWidget):
    menu_wanted = Signal(int)
    fold_clicked = Signal(int)

    def __init__(self, session: Session, index: int, parent: QWidget) -> None:
        super().__init__(parent)
        self._session = session
        self._row: Row = 1
        self._gesture: object = None
        self.mute, self.solo = self._switch("Mute"), self._switch("Solo")
        self.level = _Level(Qt.Orientation.Horizontal)
        self.level.setRange(round(LOWEST_LEVEL), round(HIGHEST_LEVEL))
        self.level.sliderPressed.connect(lambda: setattr(self, "_gesture", object()))
        self.level.sliderReleased.connect(lambda: setattr(self, "_gesture", None))
        self.level.valueChanged.connect(lambda value: self._change("level", decibels=float(value)))
        self.fold = icon_button("right", "Show its pieces", lambda: self.fold_clicked.emit(index))
        self.more = icon_button(
            "more", "Choose what plays it", lambda: self.menu_wanted.emit(index)
        )
        for small in (self.fold, self.more):
            small.setIconSize(QSize(14, 14))
            small.setFixedSize(16, 18)
            small.setStyleSheet("QToolButton { padding: 0 }")
        keeps_place = self.fold.sizePolicy()
        keeps_place.setRetainSizeWhenHidden(True)
        self.fold.setSizePolicy(keeps_place)
        self.setLayout(row(self.fold, self.mute, self.solo, self.level, self.more, spacing=2))
        session.project_changed.connect(self._follow)

    def show_line(self, line: Line) -> None:
        self._row = line.row
        self.fold.setVisible(line.unfolded is not None)
        self.fold.setIcon(theme.icon("down" if line.unfolded else "right"))
        names = {self.mute: "Mute", self.solo: "Solo", self.level: "Level of"}
        names |= {self.more: "Choose what plays", self.fold: "Show or hide the pieces of"}
        for control, name in names.items():
            control.setAccessibleName(f"{name} {line.title}")
        self._follow()

    def _switch(self, name: str) -> QToolButton:
        switch = QToolButton()
        switch.setText(name[0])
        switch.setCheckable(True)
        switch.setFixedSize(20, 17)
        switch.setStyleSheet("QToolButton { padding: 0; font-size: 11px }")
        switch.setToolTip(tooltip(f"{name} this drum"))
        switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        switch.clicked.connect(lambda on: self._change(name.lower(), **{name.lower(): on}))
        return switch

    def _change(self, what: str, **changes: Any) -> None:
        settings = self._session.project.drums
        fader = replace(settings.fader(self._row), **changes)
        faders = [other for other in settings.faders if other.drum != self._row]
        if fader != Fader(self._row):
            faders.append(fader)
        ordered = tuple(sorted(faders, key=lambda one: str(one.drum)))
        self._session.set("drums", f"Drum {what}", self._gesture, faders=ordered)

    def _follow(self) -> None:
        fader = self._session.project.drums.fader(self._row)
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

"""A setting's slider: plain name, the paper's symbol, typed entry and reset."""

import math

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QDoubleSpinBox,
    QSlider,
    QStyle,
    QVBoxLayout,
    QWidget,
)

from dsp.ground.settings import Spec
from timbre_gui.widgets.basics import icon_button, label, row, tooltip

STEPS = 1000
HANDLE = 12  # pixels wide, as in the style sheet


class SettingSlider(QWidget):
    changed = Signal(object, object)
    """The value, and a gesture for `Session.edit` that stays the same through one drag."""

    def __init__(self, spec: Spec, *, short_label: str = "") -> None:
        """With a `short_label`, everything is on one line."""
        super().__init__()
        self.spec, self._one_line = spec, bool(short_label)
        self._gesture: object = None
        self._whole = isinstance(spec.default, int)
        self._steps = min(round(spec.high - spec.low), STEPS) if self._whole else STEPS

        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, self._steps)
        self.slider.setSingleStep(max(self._steps // 100, 1))
        self.slider.setPageStep(max(self._steps // 10, 1))
        self.slider.valueChanged.connect(
            lambda step: self._choose(self._value_at(step), self._gesture)
        )

        self.entry = QDoubleSpinBox()
        self.entry.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.entry.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.entry.setKeyboardTracking(False)
        self.entry.setDecimals(0 if self._whole else _decimals(spec))
        self.entry.setRange(spec.low, spec.high)
        self.entry.setSingleStep(10 ** -self.entry.decimals())
        self.entry.setSuffix(f" {spec.unit}" if spec.unit else "")
        self.entry.setMinimumWidth(52)
        self.entry.valueChanged.connect(self._choose)
        # Hand the keyboard back, so that the space bar plays again.
        self.entry.lineEdit().returnPressed.connect(self.entry.clearFocus)

        self.reset = icon_button("reset", f"Reset {spec.label}", lambda: self._choose(spec.default))
        self.reset.setFixedSize(18, 18)
        for control in (self.slider, self.entry):
            control.setAccessibleName(spec.label)
            control.setAccessibleDescription(spec.help)
            control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            control.installEventFilter(self)
        self.setToolTip(tooltip(spec.help))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        self.name = label(short_label or spec.label, "hint" if short_label else "")
        if short_label:
            layout.addLayout(row(self.name, self.slider, self.entry, self.reset, spacing=4))
        else:
            symbol = label(spec.symbol, "hint")
            layout.addLayout(row(self.name, symbol, None, self.entry, self.reset, spacing=4))
            layout.addWidget(self.slider)
        self.set_value(spec.default)

    def set_value(self, value: float) -> None:
        """Show a value without announcing it."""
        with QSignalBlocker(self.slider), QSignalBlocker(self.entry):
            if not self.slider.isSliderDown():
                self.slider.setValue(self._step_of(value))
            self.entry.setValue(value)
        self.reset.setEnabled(value != self.spec.default)

    def set_used(self, used: bool) -> None:
        """A setting that does nothing at present is greyed, and takes only one line."""
        self.setEnabled(used)
        self.slider.setVisible(used or self._one_line)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.Wheel:  # the wheel scrolls the column of sliders instead
            event.ignore()
            return True
        if watched is self.slider and kind == QEvent.Type.MouseButtonDblClick:
            self.reset.click()
            return True
        if watched is self.slider and kind == QEvent.Type.MouseButtonPress:
            self._gesture = object()
        elif kind in (QEvent.Type.KeyPress, QEvent.Type.FocusOut):
            self._gesture = None
        return False

    def _choose(self, value: float, gesture: object = None) -> None:
        value = round(value) if self._whole else float(value)
        self.set_value(value)
        self.changed.emit(value, gesture)

    def _value_at(self, step: int) -> float:
        low, high, share = self.spec.low, self.spec.high, step / self._steps
        value = low * (high / low) ** share if self.spec.log else low + (high - low) * share
        return min(max(round(value, self.entry.decimals()), low), high)

    def _step_of(self, value: float) -> int:
        low, high = self.spec.low, self.spec.high
        if self.spec.log:
            return round(self._steps * math.log(value / low) / math.log(high / low))
        return round(self._steps * (value - low) / (high - low))


class _Slider(QSlider):
    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A click on the groove brings the handle there, as in other audio tools."""
        travel, x = self.width() - HANDLE, round(event.position().x()) - HANDLE // 2
        handle = QStyle.sliderPositionFromValue(0, self.maximum(), self.value(), travel)
        if event.button() == Qt.MouseButton.LeftButton and abs(x - handle) >= HANDLE // 2:
            self.setValue(QStyle.sliderValueFromPosition(0, self.maximum(), x, travel))
        super().mousePressEvent(event)


def _decimals(spec: Spec) -> int:
    finest = spec.low / 2 if spec.log else (spec.high - spec.low) / 100
    decimals = min(max(math.ceil(-math.log10(finest) - 1e-9), 0), 4)
    while round(spec.default, decimals) != spec.default and decimals < 4:
        decimals += 1
    return decimals

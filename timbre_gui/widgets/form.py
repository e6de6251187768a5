"""Controls for a job's settings, built from their declarations and kept in step with undo."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from dsp.ground.settings import Spec
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import button, label, row, tooltip
from timbre_gui.widgets.slider import SettingSlider


class Choice(QComboBox):
    """A drop-down that fits a narrow column and lets the wheel scroll past it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class SettingsForm(QWidget):
    """`job` is the project's field, such as "tone"; `names` picks and orders its settings.

    A control shows only with a method that uses it. Those in `always`, the papers' own, stay in
    view as one line each, with an offer of the method that they belong to. A form that goes
    `across` has its controls side by side, on one line.
    """

    def __init__(
        self,
        session: Session,
        job: str,
        names: Sequence[str] = (),
        *,
        always: Sequence[str] = (),
        across: bool = False,
    ) -> None:
        super().__init__()
        self._session, self._job, self._always = session, job, always
        self._specs = session.project.settings()[job].specs()
        self.controls: dict[str, SettingSlider | Choice | QCheckBox] = {}
        self.offers: dict[tuple[str, ...], QPushButton] = {}
        self._rows: dict[str, QWidget] = {}
        self._across = across
        self._shown: object = None
        self._column = QHBoxLayout(self) if across else QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(20 if across else 5)
        order = list(names or self._specs)
        last_of = {self._specs[name].used_by: name for name in order if name in always}
        for name in order:
            spec = self._specs[name]
            self.controls[name] = self._add_control(name, spec)
            if spec.used_by and last_of.get(spec.used_by) == name:
                self._add_offer(spec.used_by)
        session.project_changed.connect(self._follow)
        self._follow()

    def _add_offer(self, used_by: tuple[str, ...]) -> None:
        specs = (self._specs[name] for name in self._always)
        names = " and ".join(spec.symbol or spec.label for spec in specs if spec.used_by == used_by)
        method = (self._specs["method"].choices or {})[used_by[0]]
        choose = partial(self._change, "method", used_by[0])
        tip = f"The chosen method ignores {names}"
        self.offers[used_by] = button(f"Use “{method}” for {names}", tip, choose, "link")
        self._column.addWidget(self.offers[used_by])

    def _add_control(self, name: str, spec: Spec) -> SettingSlider | Choice | QCheckBox:
        change = partial(self._change, name)
        control: SettingSlider | Choice | QCheckBox
        if spec.choices:
            control = choice = Choice(spec.label)
            for value, text in spec.choices.items():
                choice.addItem(text, value)
            choice.activated.connect(lambda index: change(choice.itemData(index)))
            self._rows[name] = QWidget()
            self._rows[name].setLayout(row(label(spec.label), choice))
        elif isinstance(spec.default, bool):
            control = QCheckBox(spec.label)
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            control.clicked.connect(lambda checked: change(checked))
        else:
            name_in_line = f"{spec.label} {spec.symbol}" if self._across else ""
            control = SettingSlider(spec, short_label=name_in_line)
            control.changed.connect(change)
        self._column.addWidget(self._rows.setdefault(name, control))
        control.setToolTip(tooltip(spec.help))
        return control

    def _change(self, name: str, value: Any, gesture: object = None) -> None:
        self._session.set(self._job, self._specs[name].label, gesture, **{name: value})
        if getattr(getattr(self._session.project, self._job), name) != value:
            self._shown = None  # it was refused, so the control shows what the project has not
            self._follow()

    def _follow(self) -> None:
        settings = getattr(self._session.project, self._job)
        if settings is self._shown:
            return
        self._shown = settings
        for name, control in self.controls.items():
            value, used_by = getattr(settings, name), self._specs[name].used_by
            if isinstance(control, Choice):
                control.setCurrentIndex(control.findData(value))
            elif isinstance(control, QCheckBox):
                control.setChecked(value)
            else:
                control.set_value(value)
            used = not used_by or settings.method in used_by
            self._rows[name].setVisible(used or name in self._always)
            if used_by and isinstance(control, SettingSlider):
                control.set_used(used)
        for used_by, offer in self.offers.items():
            offer.setVisible(settings.method not in used_by)

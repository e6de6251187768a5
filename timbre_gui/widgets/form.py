"""Controls for a job's settings, built from their declarations and kept in step with undo."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLabel, QSizePolicy, QVBoxLayout, QWidget

from dsp.ground.settings import Spec
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import label, row, tooltip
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
    """`job` is the project's field, such as "tone"; `names` picks and orders its settings."""

    def __init__(self, session: Session, job: str, names: Sequence[str] = ()) -> None:
        super().__init__()
        self._session, self._job = session, job
        self._specs = session.project.settings()[job].specs()
        self.controls: dict[str, SettingSlider | Choice | QCheckBox] = {}
        self._hints: dict[str, QLabel] = {}
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(6)
        order = list(names or self._specs)
        for before, name in zip([None, *order], order):
            spec = self._specs[name]
            if spec.used_by and (before is None or self._specs[before].used_by != spec.used_by):
                methods = self._specs["method"].choices or {}
                users = " or ".join(f"“{methods[method]}”" for method in spec.used_by)
                self._hints[name] = label(f"Only for {users}:", "hint", wrap=True)
                self._column.addWidget(self._hints[name])
            self.controls[name] = self._add_control(name, spec)
        session.project_changed.connect(self._follow)
        self._follow()

    def _add_control(self, name: str, spec: Spec) -> SettingSlider | Choice | QCheckBox:
        change = partial(self._change, name)
        control: SettingSlider | Choice | QCheckBox
        if spec.choices:
            control = choice = Choice(spec.label)
            for value, text in spec.choices.items():
                choice.addItem(text, value)
            choice.activated.connect(lambda index: change(choice.itemData(index)))
            self._column.addLayout(row(label(spec.label), choice))
        elif isinstance(spec.default, bool):
            control = QCheckBox(spec.label)
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            control.clicked.connect(lambda checked: change(checked))
            self._column.addWidget(control)
        else:
            control = SettingSlider(spec)
            control.changed.connect(change)
            self._column.addWidget(control)
        control.setToolTip(tooltip(spec.help))
        return control

    def _change(self, name: str, value: Any, gesture: object = None) -> None:
        self._session.set(self._job, self._specs[name].label, gesture, **{name: value})

    def _follow(self) -> None:
        settings = getattr(self._session.project, self._job)
        for name, control in self.controls.items():
            value, used_by = getattr(settings, name), self._specs[name].used_by
            if isinstance(control, Choice):
                control.setCurrentIndex(control.findData(value))
            elif isinstance(control, QCheckBox):
                control.setChecked(value)
            else:
                control.set_value(value)
            if used_by:
                control.setEnabled(settings.method in used_by)
            if name in self._hints:
                self._hints[name].setVisible(settings.method not in used_by)

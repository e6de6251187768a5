"""Labels, buttons and rows in the house style. Text is never taken for HTML."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QButtonGroup,
    QCheckBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from timbre_gui.widgets import theme

Box = TypeVar("Box", bound=QBoxLayout)


def tooltip(text: str) -> str:
    """Qt wraps only rich text, and would render a file name that looks like HTML."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def label(text: str = "", role: str = "", *, wrap: bool = False, colour: str = "") -> QLabel:
    """`role` is "hint", "heading" or "title"."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    if colour:
        widget.setStyleSheet(f"color: {colour}")
    return widget


def button(text: str, tip: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    """`role` may be "primary", "link" or "quiet"."""
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.setToolTip(tooltip(tip))
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.clicked.connect(lambda: clicked())
    return widget


def check_box(text: str, tip: str, clicked: Callable[[bool], object]) -> QCheckBox:
    widget = QCheckBox(text)
    widget.setToolTip(tooltip(tip))
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.clicked.connect(lambda: clicked(widget.isChecked()))
    return widget


def icon_button(icon: str, name: str, clicked: Callable[[], object]) -> QToolButton:
    widget = QToolButton()
    widget.setProperty("role", "quiet")
    widget.setIcon(theme.icon(icon))
    widget.setIconSize(QSize(16, 16))
    widget.setAccessibleName(name)
    widget.setToolTip(tooltip(name))
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.clicked.connect(lambda: clicked())
    return widget


def row(*items: QWidget | QLayout | None, spacing: int = 6) -> QHBoxLayout:
    """Items side by side; `None` is a stretch."""
    return _filled(QHBoxLayout(), items, spacing)


def column(*items: QWidget | QLayout | None, spacing: int = 6) -> QVBoxLayout:
    """Like `row`, from the top down."""
    return _filled(QVBoxLayout(), items, spacing)


def _filled(layout: Box, items: Iterable[QWidget | QLayout | None], spacing: int) -> Box:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def set_style_flag(widget: QWidget, name: str, value: bool) -> None:
    """Change a property that the style sheet selects on."""
    widget.setProperty(name, value)
    widget.style().unpolish(widget)
    widget.style().polish(widget)


class ElidedLabel(QLabel):
    """One line that gives way to its neighbours; the whole text is its tooltip."""

    def __init__(
        self, role: str = "", mode: Qt.TextElideMode = Qt.TextElideMode.ElideMiddle
    ) -> None:
        super().__init__()
        self._mode = mode
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(tooltip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(20, super().minimumSizeHint().height())

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), self._mode, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class Segments(QWidget):
    """A few joined buttons, of which one is down."""

    chosen = Signal(str)

    def __init__(self, name: str, choices: Mapping[str, str]) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.buttons = {value: QPushButton(text) for value, text in choices.items()}
        group = QButtonGroup(self)
        for index, (value, widget) in enumerate(self.buttons.items()):
            place = "first" if index == 0 else "last" if index == len(choices) - 1 else "middle"
            widget.setProperty("segment", place)
            widget.setCheckable(True)
            widget.setChecked(index == 0)
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            widget.clicked.connect(lambda _=False, value=value: self.chosen.emit(value))
            group.addButton(widget)
        self.setLayout(row(*self.buttons.values(), spacing=0))

    @property
    def value(self) -> str:
        return next(value for value, widget in self.buttons.items() if widget.isChecked())

    def select(self, value: str) -> None:
        self.buttons[value].setChecked(True)


class Fold(QWidget):
    """Rare controls, out of the way until their heading is clicked."""

    def __init__(self, title: str, *controls: QWidget) -> None:
        super().__init__()
        self.heading = button(title, "", self._follow, "fold")
        self.heading.setCheckable(True)
        self._content = QWidget()
        self._content.setLayout(column(*controls))
        self.setLayout(column(self.heading, self._content))
        self._follow()

    def _follow(self) -> None:
        self.heading.setIcon(theme.icon("down" if self.heading.isChecked() else "right"))
        self._content.setVisible(self.heading.isChecked())

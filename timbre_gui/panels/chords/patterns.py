"""The chord patterns of song, reference and mix, side by side."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QCheckBox,
    QGridLayout,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from dsp.chords import INTERVALS, KINDS, ChordSettings, chord_name
from dsp.project.chords_stage import Plan
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import label, row, tooltip

COLUMNS = (
    ("Song", theme.SONG, "song_patterns_off", "Untick to leave these chords as they are"),
    (
        "Reference",
        theme.REFERENCE,
        "reference_patterns_off",
        "Untick so that no chord becomes this",
    ),
    ("Mix", theme.RESULT, "song_patterns_off", "Untick to do without this change"),
)


class PatternStrip(QAbstractButton):
    """Twelve intervals above the root, each as bright as it is strong, and named if it counts."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self.basis, self.faded, self._colour = np.zeros(12), False, colour
        self.setMinimumSize(72, 11)
        self.setMaximumHeight(22)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def paintEvent(self, event: QPaintEvent) -> None:
        width, font = self.width() / 12, QFont()
        font.setPixelSize(9 if width < 17 else 11)
        with QPainter(self) as painter:
            painter.setFont(font)
            painter.setOpacity(0.3 if self.faded else 1)
            painter.setPen(QColor(theme.BACKGROUND))
            for interval, strength in enumerate(self.basis):
                cell = QRectF(interval * width, 0, width - 1, self.height())
                painter.fillRect(cell, QColor(theme.RAISED))
                painter.fillRect(cell, theme.translucent(self._colour, round(255 * strength)))
                if strength > 0.5 and width > 12:
                    painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, INTERVALS[interval])
            if self.hasFocus() or self.isDown():
                painter.setPen(QColor(theme.TEXT))
                painter.drawRect(self.rect().adjusted(0, 0, -1, -1))


class PatternCell(QWidget):
    def __init__(self, title: str, colour: str, tip: str) -> None:
        super().__init__()
        self._title = title
        self.switch, self.share, self.strip = QCheckBox(), label(role="hint"), PatternStrip(colour)
        self.switch.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.share.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.switch.setToolTip(tooltip(tip))
        self.share.setToolTip(tooltip("Share of the time"))
        self.setStyleSheet("QCheckBox, QLabel { font-size: 11px; }")
        self.setMaximumHeight(46)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 2, 0, 0)
        column.setSpacing(1)
        column.addLayout(row(self.switch, self.share, spacing=1))
        column.addWidget(self.strip, 1)

    def show_pattern(self, name: str, basis: np.ndarray, share: float, on: bool) -> None:
        self.switch.setText(name)
        self.switch.setChecked(on)
        self.switch.setAccessibleName(f"{self._title} pattern {name}")
        self.share.setText(f"{share:.0%}" if share >= 0.005 else "<1%")
        self.strip.basis, self.strip.faded = basis, not on
        tones = ", ".join(INTERVALS[interval] for interval in np.flatnonzero(basis > 0.5))
        self.strip.setAccessibleName(f"Play {self._title.lower()} pattern {name}")
        self.strip.setToolTip(tooltip(f"{tones}. Click to hear it."))
        self.strip.update()


class PatternTable(QScrollArea):
    """The patterns that each plays, the commonest first. Song and mix share their rows."""

    played = Signal(object)
    switched = Signal(str, int, bool)
    """The field of `ChordSettings`, the pattern, and whether it is now on."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName("Chord patterns")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.cells: dict[tuple[int, int], PatternCell] = {}
        self._orders: dict[int, list[int]] = {}
        self._grid = QGridLayout(content := QWidget())
        self._grid.setContentsMargins(0, 0, 2, 0)
        self._grid.setHorizontalSpacing(7)
        self._grid.setVerticalSpacing(1)
        for column, (title, colour, *_) in enumerate(COLUMNS):
            self._grid.addWidget(label(title, colour=colour), 1, column)
            self._grid.setColumnStretch(column, 1)
        self._grid.addWidget(label("Chroma bases", "heading"), 0, 0, 1, 3)
        self.setWidget(content)

    def show_plan(self, plan: Plan, settings: ChordSettings) -> None:
        song = plan.song
        reference = plan.reference or replace(song, shares=0 * song.shares)
        bases = (song.bases, reference.bases, plan.mixed_bases)
        shares = (song.shares, reference.shares, song.shares)
        for column, (_, _, field, _) in enumerate(COLUMNS):
            order = np.argsort(-shares[column], kind="stable").tolist()
            for line, pattern in enumerate(order, 2):
                cell, share = self._cell(pattern, column), float(shares[column][pattern])
                if order != self._orders.get(column):
                    self._grid.removeWidget(cell)
                    self._grid.addWidget(cell, line, column)
                on = pattern not in getattr(settings, field)
                basis = bases[column][pattern]
                is_known = plan.chart and column < len(COLUMNS) - 1
                name = KINDS[pattern].name if is_known else chord_name(basis)
                cell.show_pattern(name, basis, share, on)
                cell.setVisible(share > 0)
            self._orders[column] = order
        lines = max(map(np.count_nonzero, shares))
        for line in range(1, len(song.shares) + 2):  # the last takes what the cells cannot
            self._grid.setRowStretch(line + 1, 100 if line <= lines else int(line == lines + 1))

    def _cell(self, pattern: int, column: int) -> PatternCell:
        if (pattern, column) not in self.cells:
            title, colour, field, tip = COLUMNS[column]
            cell = self.cells[pattern, column] = PatternCell(title, colour, tip)
            cell.switch.clicked.connect(lambda on: self.switched.emit(field, pattern, on))
            cell.strip.clicked.connect(lambda: self.played.emit(cell.strip.basis))
        return self.cells[pattern, column]

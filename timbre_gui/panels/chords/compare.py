"""Candidate references, ranked by how much they would change the song, and their family tree."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem, QVBoxLayout

from dsp.project import Source, chords_hearing
from dsp.project.chords_hearing import Survey
from dsp.project.chords_stage import JOB
from timbre_gui.panels.chords.references import with_chord_reference
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import ElidedLabel, button, row, tooltip
from timbre_gui.widgets.files import DropTarget, choose_files
from timbre_gui.widgets.plots import Plot

HEADINGS = ("Rank", "File", "Distance", "Group", "Commonest chords")
TABLE_STYLE = f"""
QTreeView::item {{ padding: 4px 6px; }}
QTreeView::item:selected {{ background: palette(highlight); }}
QHeaderView::section {{
    background: {theme.PANEL}; color: {theme.MUTED}; padding: 4px 9px;
    border: none; border-bottom: 1px solid {theme.LINE};
}}
"""


class CompareView(QFrame):
    taken = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._files: list[Source] = []
        self._asked: object = None
        self._ranked: list[Source] = []
        self.table = QTreeWidget()
        self.table.setRootIsDecorated(False)
        self.table.setAccessibleName("References by distance")
        self.table.setFrameShape(QFrame.Shape.NoFrame)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.setStyleSheet(TABLE_STYLE)
        self.table.setHeaderLabels(HEADINGS)
        self.table.header().setStretchLastSection(False)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.tree = Plot("Groups of references", x="Ward distance", y="")
        self.tree.invertY()
        self.tree.setFixedWidth(200)
        self.tree.getAxis("left").setWidth(34)

        self.status = ElidedLabel("hint", Qt.TextElideMode.ElideRight)
        add = button("Add files…", "Choose songs to compare, or drop them here", self._browse)
        self.clear = button("Clear", "Forget the added files", lambda: self._set_files([]))
        self.use = button("Use", "Take the chords from the selected file alone", self._use)
        self.mix_in = button("Mix in", "Add the selected file to the references", self._mix_in)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 2)
        column.addLayout(row(add, self.clear, self.status, self.use, self.mix_in))
        column.addLayout(row(self.table, self.tree), 1)

        DropTarget(self, self._add)
        self.table.itemSelectionChanged.connect(self._enable)
        self.table.itemDoubleClicked.connect(lambda *_: self._use())
        session.refresh_wanted.connect(self._refresh)
        session.cancelled.connect(self._forget_request)
        self._enable()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _browse(self) -> None:
        self._add(choose_files(self, "Songs to compare", several=True))

    def _add(self, paths: list[Path]) -> None:
        self._set_files([*self._files, *map(Source, paths)])

    def _set_files(self, files: list[Source]) -> None:
        self._files = files
        self._refresh()

    def _forget_request(self) -> None:
        self._asked = None

    def _refresh(self) -> None:
        session, project = self._session, self._session.project
        in_use = filter(None, (project.reference, *project.chord_references))
        candidates = tuple(dict.fromkeys(replace(s, weight=1.0) for s in (*in_use, *self._files)))
        wanted = candidates, session.analysis_key()
        if not self.isVisible() or not project.song or wanted == self._asked:
            return
        self._asked = wanted
        self._present(None)
        session.run(
            "compare chords",
            lambda progress: chords_hearing.compare(
                JOB.inputs(project, session.studio), candidates, progress
            ),
            self._present,
            label="Comparing references",
        )

    def _present(self, survey: Survey | None) -> None:
        self.table.clear()
        self.tree.getAxis("left").setTicks([[]])
        self.tree.clear()
        self._ranked = []
        problems = " ".join(survey.problems) if survey else ""
        self.status.setText(problems or "Drop songs here to compare them.")
        if survey:
            self._list(survey)
            self._draw_tree(survey)
        self._enable()

    def _list(self, survey: Survey) -> None:
        comparison = survey.comparison
        for rank, index in enumerate([0, *comparison.ranking]):
            source, group = survey.sources[index], comparison.groups[index]
            distance, chords = comparison.distances[index], survey.patterns[index].summary()
            texts = (rank or "song", source.path.name, f"{distance:.2f}", f"● {group}", chords)
            item = QTreeWidgetItem(self.table, [str(text) for text in texts])
            item.setForeground(3, QColor(_colour(group)))
            item.setToolTip(1, tooltip(str(source.path)))
            self._ranked.append(source)

    def _draw_tree(self, survey: Survey) -> None:
        """A dendrogram with its leaves on the left, each marked with its rank."""
        merges, count = survey.comparison.linkage, len(survey.sources)
        leaves = [[index] for index in range(count)]
        for one, other, *_ in merges:
            leaves.append(leaves[int(one)] + leaves[int(other)])
        places = [(0.0, float(line)) for line in np.argsort(leaves[-1])]
        for members, (one, other, height, _) in zip(leaves[count:], merges):
            (x1, y1), (x2, y2) = places[int(one)], places[int(other)]
            groups = {survey.comparison.groups[member] for member in members}
            pen = pg.mkPen(_colour(groups.pop()) if len(groups) == 1 else theme.FAINT)
            self.tree.plot([x1, height, height, x2], [y1, y1, y2, y2], pen=pen)
            places.append((height, (y1 + y2) / 2))
        ranks = {index: rank for rank, index in enumerate([0, *survey.comparison.ranking])}
        ticks = [(places[index][1], str(rank or "song")) for index, rank in ranks.items()]
        self.tree.getAxis("left").setTicks([ticks])
        width = max(places[-1][0], 0.1)
        self.tree.setRange(xRange=(0, 1.05 * width), yRange=(-0.5, count - 0.5), padding=0)

    def _selected(self) -> Source | None:
        lines = [index.row() for index in self.table.selectedIndexes()]
        return self._ranked[lines[0]] if lines and lines[0] else None

    def _enable(self) -> None:
        self.clear.setEnabled(bool(self._files))
        for action in (self.use, self.mix_in):
            action.setEnabled(self._selected() is not None)

    def _use(self) -> None:
        self._take(())

    def _mix_in(self) -> None:
        self._take(self._session.project.chords_from)

    def _take(self, others: tuple[Source, ...]) -> None:
        if source := self._selected():
            project = replace(self._session.project, chord_references=others)
            self.taken.emit()
            label = f"Take chords from {source.path.name}"
            self._session.edit(with_chord_reference(project, source), label)


def _colour(group: int) -> str:
    return theme.SERIES[(group - 1) % len(theme.SERIES)]

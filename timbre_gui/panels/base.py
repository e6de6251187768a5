"""What every job's tab has: its lanes, a column of controls, and its analysis in the background."""

from collections.abc import Hashable
from typing import Any

from PySide6.QtCore import QMargins, Qt, QTimer
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QSizePolicy, QStackedLayout, QVBoxLayout, QWidget

from dsp.ground.progress import Progress
from dsp.project import Project, Studio
from timbre_gui.engine.workers import Request
from timbre_gui.state.session import Session
from timbre_gui.timeline.song_pane import MARGIN
from timbre_gui.widgets.basics import label, row

CONTROLS_WIDTH = 296
FOOTER_HEIGHT = 26
FRAME_MILLISECONDS = 33


class JobPanel(QWidget):
    """Fill `view` and `controls` in `__init__`, and override `compute` and `present`.

    `view` lies under the song. A `Lane` or `PlotLane` that has its full width lines up with the
    song. `controls` is the column at the right. `add_aside` puts a widget at the foot of that
    column, level with `view`, for what belongs beside the lanes. `add_footer` puts one under
    `view`, for controls that must never scroll out of sight.

    While the tab is visible, an edit that changes `depends_on` runs `compute` in a worker and then
    `present` here. Until there is something to present, a line of text stands in for the view.
    """

    busy_text = "Analysing"
    live = False
    """Present every result during a drag, though the project may have moved on since."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._asked: object = None
        self._presented: Hashable = None

        self.placeholder = label(role="hint", wrap=True)
        self.placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.placeholder.setMargin(40)
        self.view = QVBoxLayout(content := QWidget())
        self.view.setContentsMargins(MARGIN, 6, MARGIN, 6)
        self.view.setSpacing(4)
        self._view_card = view_card = _card()
        self._stack = QVBoxLayout(view_card)
        self._stack.setContentsMargins(0, 0, 0, 0)
        self._stack.setSpacing(0)
        self._pages = QStackedLayout()
        self._stack.addLayout(self._pages, 1)
        self._pages.addWidget(self.placeholder)
        self._pages.addWidget(content)

        self.controls = QVBoxLayout()
        self.controls.setSpacing(5)
        column = QVBoxLayout(scrolled := QWidget())
        column.setContentsMargins(10, 6, 10, 4)
        column.addLayout(self.controls)
        column.addStretch(1)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setWidget(scrolled)
        controls_card = _card()
        controls_card.setLayout(row(scroll))
        self.column = QWidget()
        self._cards = QVBoxLayout(self.column)
        self._cards.setContentsMargins(0, 0, 0, 0)
        self._cards.setSpacing(5)
        self._cards.addWidget(controls_card, 1)
        self._aside: QFrame | None = None
        self._below_view = 0

        self.setLayout(both := row(view_card))
        both.setContentsMargins(0, 4, 0, 0)
        session.refresh_wanted.connect(self.refresh)
        session.cancelled.connect(self._cancelled)

    def add_footer(self, widget: QWidget) -> None:
        """It stays while the view has nothing to show. Add it before the aside."""
        widget.setFixedHeight(FOOTER_HEIGHT)
        widget.setContentsMargins(MARGIN, 0, MARGIN, 6)
        self._stack.addWidget(widget)
        self._below_view = FOOTER_HEIGHT

    def add_aside(self, widget: QWidget) -> None:
        """It has the same top and height as `view`, so rows can line up with the lanes."""
        self._aside = _card()
        self._aside.setLayout(line := row(widget))
        line.setContentsMargins(self.view.contentsMargins() + QMargins(0, 0, 0, self._below_view))
        # It follows the view's height, and must not hold the window at that height.
        self._cards.setSizeConstraint(QVBoxLayout.SizeConstraint.SetNoConstraint)
        self._cards.addWidget(self._aside)
        self.column.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._aside.hide()

    def missing(self, project: Project) -> str | None:
        """What the user must bring before the view has anything to show."""
        return None if project.song else "Drop a song above to begin."

    def depends_on(self, project: Project) -> object:
        """The part of the project that `compute` reads."""
        return project

    def compute(self, studio: Studio, project: Project, progress: Progress) -> Any:
        """Runs in a worker, so it must not touch widgets. A `TimbreError` is shown in the tab."""
        raise NotImplementedError

    def present(self, data: Any) -> None:
        raise NotImplementedError

    @property
    def filled(self) -> bool:
        return self._pages.currentIndex() == 1

    def refresh(self, *, force: bool = False) -> None:
        """`force` is for a change outside the project, such as a new selection."""
        session, project = self.session, self.session.project
        if force:
            self._asked = None
        if not self.isVisible():
            return
        if lacking := self.missing(project):
            self._stop(lacking)
            return
        wanted = self.depends_on(project), project.corrections, session.analysis_key()
        if self._asked == wanted:
            return
        self._asked = wanted
        files = (project.song, project.reference)
        if files != self._presented or not self.filled:
            self._say(f"{self.busy_text}…")

        def done(data: Any) -> None:
            self._presented = files
            if not self.filled:
                self._spread_first_drawing()
            self._show_page(1)
            self.present(data)

        request = Request(
            lambda progress: self.compute(session.studio, project, progress),
            done,
            self._say,
            label=self.busy_text,
            shares=session.analysis_key(),
            live=self.live,
        )
        session.workers.submit(id(self), request)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._aside:
            self._aside.setFixedHeight(self._view_card.height())
            self._cards.activate()  # now, or the window would be painted twice

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.session.set_solo(None)  # its button is no longer there to switch it off

    def _spread_first_drawing(self) -> None:
        """The view and its aside together would hold up a zoom, so the aside is a frame late."""
        self.session.workers.give_way_to_drawing()
        if aside := self._aside:
            aside.setUpdatesEnabled(False)
            QTimer.singleShot(FRAME_MILLISECONDS, aside, lambda: aside.setUpdatesEnabled(True))

    def _cancelled(self) -> None:
        if self.session.workers.busy(id(self)):
            self._stop("Cancelled. Press Resume below to go on.")

    def _stop(self, text: str) -> None:
        self.session.workers.drop(id(self))
        self._asked = None
        self._say(text)

    def _say(self, text: str) -> None:
        self.placeholder.setText(text)
        self._show_page(0)

    def _show_page(self, index: int) -> None:
        self._pages.setCurrentIndex(index)
        if self._aside:
            self._aside.setVisible(self.filled)


def _card() -> QFrame:
    frame = QFrame()
    frame.setProperty("role", "card")
    return frame

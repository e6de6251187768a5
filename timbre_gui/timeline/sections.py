"""The lane in which sections are made, chosen, moved and resized."""

from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QMenu

from dsp.project import JOBS, Project, Section
from timbre_gui.state import sections
from timbre_gui.state.session import Session
from timbre_gui.state.time_view import SHORTEST_SELECTION
from timbre_gui.timeline.gestures import DRAG_PIXELS, EDGE_PIXELS
from timbre_gui.timeline.lane import Lane
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import tooltip
from timbre_gui.widgets.files import DropTarget

HEIGHT = 22
COLOUR = theme.SERIES[3]


@dataclass(eq=False)
class _Drag:
    """One press of the mouse, which is also one step of undo."""

    section: Section
    """As it was at the press."""
    now: Section
    grip: str
    x: float
    moved: bool = False


class SectionLane(Lane):
    rename_wanted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session.time, "Sections")
        self._session = session
        self._drag: _Drag | None = None
        self.setFixedHeight(HEIGHT)
        self._drops = DropTarget(self, self._take)
        session.project_changed.connect(self._redraw)

    def box(self, start: float, end: float) -> QRectF:
        left, right = max(self.x_of(start), self.area.left() - 4), self.x_of(end)
        return QRectF(left, 1, min(right, self.width() + 4) - left - 1, HEIGHT - 3)

    def paint(self, painter: QPainter) -> None:
        chosen, all_of_them = sections.chosen(self._session), self._session.project.sections
        for section in all_of_them:
            painter.setPen(QColor(theme.TEXT if section == chosen else COLOUR))
            painter.setBrush(theme.translucent(COLOUR, 110 if section.jobs else 40))
            self._block(painter, section.start, section.end, describe(section))
        selection = self.time.selection
        if selection and not chosen:
            painter.setPen(QPen(QColor(theme.TEXT), 1, Qt.PenStyle.DashLine))
            painter.setBrush(theme.translucent(theme.RAISED, 200))
            self._block(painter, *selection, "+ Make a section")
        elif not all_of_them:
            painter.setPen(QColor(theme.FAINT))
            text = "  Drag over a stretch of the song to give it its own sound"
            painter.drawText(self.area, Qt.AlignmentFlag.AlignVCenter, text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        section, grip = self._under(event.position())
        if section and event.button() == Qt.MouseButton.LeftButton:
            self._drag = _Drag(section, section, grip, event.position().x())
            self.time.select((section.start, section.end))
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if drag := self._drag:
            drag.moved |= abs(event.position().x() - drag.x) >= DRAG_PIXELS
            if drag.moved:
                self._move(drag, event)
            return
        super().mouseMoveEvent(event)
        section, grip = self._under(event.position())
        self.setToolTip(tooltip(describe(section) if section else ""))
        if section and not event.buttons():
            shapes = Qt.CursorShape
            self.setCursor(shapes.OpenHandCursor if grip == "body" else shapes.SizeHorCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None
        super().mouseReleaseEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._under(event.position())[0]:
            self.rename_wanted.emit()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if section := self._under(QPointF(event.pos()))[0]:
            self.time.select((section.start, section.end))
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction("Rename", self.rename_wanted.emit)
            menu.addAction("Zoom to it", self.time.show_selected)
            menu.addAction("Delete", lambda: sections.delete(self._session))
            menu.popup(event.globalPos())

    def clicked(self, at: QPointF) -> None:
        if self._offered(at):
            sections.make(self._session)
        else:
            super().clicked(at)

    def _block(self, painter: QPainter, start: float, end: float, text: str) -> None:
        if (box := self.box(start, end)).width() > 0:
            painter.drawRoundedRect(box.translated(0.5, 0.5), 3, 3)
            box.adjust(8, 0, -2, 0)
            text = self.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, int(box.width())
            )
            painter.setPen(QColor(theme.TEXT))
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)

    def _offered(self, at: QPointF) -> bool:
        """Whether this is on a selection that could become a section."""
        selection = None if sections.chosen(self._session) else self.time.selection
        return selection is not None and selection[0] <= self.seconds_at(at.x()) <= selection[1]

    def _under(self, at: QPointF) -> tuple[Section | None, str]:
        """The section at a pixel, and the part of it: "start", "body" or "end"."""
        if self.area.contains(at) and not self._offered(at):
            for section in self._session.project.sections:
                left, right = self.x_of(section.start), self.x_of(section.end)
                if left <= at.x() <= right:
                    edge = min(EDGE_PIXELS + 1, (right - left) / 4)
                    at_start, at_end = at.x() < left + edge, at.x() > right - edge
                    return section, "start" if at_start else "end" if at_end else "body"
        return None, ""

    def _move(self, drag: _Drag, event: QMouseEvent) -> None:
        project, old = self._session.project, drag.section
        if drag.now not in project.sections:  # undone, or another song, in mid-drag
            return
        others = [section for section in project.sections if section != drag.now]
        low = max((one.end for one in others if one.end <= old.start), default=0.0)
        high = min((one.start for one in others if one.start >= old.end), default=self.time.seconds)
        shift = self.seconds_at(event.position().x()) - self.seconds_at(drag.x)
        start, end = old.start, old.end
        if drag.grip == "body":
            shift = max(min(shift, high - end), low - start)
        if drag.grip != "end":
            start = max(self.gestures.snapped(start + shift, event), low)
        if drag.grip != "start":
            shift = start - old.start if drag.grip == "body" else shift
            end = min(self.gestures.snapped(end + shift, event), high)
        if end - start >= SHORTEST_SELECTION:
            drag.now = replace(old, start=start, end=end)
            moved = replace(project, sections=(*others, drag.now))
            self._session.edit(moved, "Move section", drag)
            self.time.select((start, end))

    def _take(self, paths: list[Path]) -> None:
        """A dropped file becomes the section's reference for the open job."""
        session, at = self._session, self._drops.place
        if section := self._under(at)[0]:
            self.time.select((section.start, section.end))
        elif not self._offered(at):
            session.tell("Select a stretch first. A file dropped on it becomes its reference.")
            return
        takers = [name for name, job in JOBS.items() if job.with_reference]
        job, span = session.job if session.job in takers else takers[0], self.time.selection

        def place(project: Project, source: object) -> Project:
            return sections.changed(project, span, job, reference=source)

        session.use_file(paths[0], "Section reference", place)


def describe(section: Section) -> str:
    """As in "Chorus · drums from rock.flac · chords off"."""
    facts = [section.name or "Section"]
    for own in section.jobs:
        amount = "" if own.amount is None else f" {own.amount:.0%}"
        source = f" from {own.reference.path.stem}" if own.reference else ""
        if own.built_in and (setting := JOBS[own.job].built_in):
            choices = Project().settings()[own.job].specs()[setting].choices or {}
            source += f" {choices.get(own.built_in, own.built_in)}"
        facts.append(f"{own.job} off" if own.off else f"{own.job}{amount}{source}")
    return " · ".join(facts)

"""Dragging a sound or a MIDI file out of the window, into a DAW or a folder."""

import shutil
import tempfile
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, QObject, QPoint, Qt, QTimer, QUrl
from PySide6.QtGui import QDrag, QEnterEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QPushButton, QWidget

from dsp.ground.errors import TimbreError
from dsp.ground.progress import Progress
from timbre_gui.engine.workers import Request
from timbre_gui.state.session import Session
from timbre_gui.state.user_files import unused_path
from timbre_gui.widgets import theme
from timbre_gui.widgets.basics import tooltip

LINGER_MILLISECONDS = 200  # a pointer that is only passing starts no render


@dataclass(frozen=True)
class Parcel:
    name: str
    """The file's name, with its suffix."""
    key: Hashable
    """Equal for equal content, such as the project and a drum's number."""
    write: Callable[[Path, Progress], tuple[str, ...] | None]
    """Runs in a worker, and may return notices."""


class Dragger(QObject):
    """Call `begin` once the mouse has moved with its button down, and `end` when it is let go.

    A DAW plays a dropped file from where it lies, so the file is kept in the user's own folder.
    """

    def __init__(self, session: Session, widget: QWidget) -> None:
        super().__init__(widget)
        self._session, self._widget = session, widget
        self._scratch: tempfile.TemporaryDirectory[str] | None = None
        self._making: Parcel | None = None
        self._made: tuple[Hashable, Path, tuple[str, ...]] | None = None
        self._held = self._asked = False

    def prepare(self, parcel: Parcel) -> None:
        """Start writing, so that the drag need not wait."""
        workers = self._session.workers
        under_way = self._making and self._making.key == parcel.key and workers.busy(id(self))
        if under_way or self._file_of(parcel):
            return
        self._making, self._made = parcel, None
        # The worker holds the folder, which goes when nothing does.
        scratch = self._scratch = tempfile.TemporaryDirectory(prefix="timbre-drag-")

        def work(progress: Progress) -> tuple[Hashable, Path, tuple[str, ...]]:
            path = Path(scratch.name, parcel.name)
            return parcel.key, path, parcel.write(path, progress) or ()

        label = f"Making {parcel.name}"
        workers.submit(id(self), Request(work, self._ready, self._failed, label=label))

    def begin(self, parcel: Parcel) -> None:
        self._held = self._asked = True
        if self._file_of(parcel):
            self._drag()
        else:
            self.prepare(parcel)

    def end(self) -> None:
        self._held = False

    def _file_of(self, parcel: Parcel) -> Path | None:
        made = self._made
        return made[1] if made and made[0] == parcel.key and made[1].exists() else None

    def _ready(self, made: tuple[Hashable, Path, tuple[str, ...]]) -> None:
        self._made = made
        if self._held:
            self._drag()
        elif self._asked:
            self._asked = False
            self._session.tell(f"{made[1].name} is ready now. Drag it again.")

    def _failed(self, message: str) -> None:
        if self._asked:
            self._session.complain(message)
        self._held = self._asked = False

    def _drag(self) -> None:
        assert self._made
        key, path, notices = self._made
        try:
            if self._scratch:
                path = Path(shutil.move(path, unused_path(self._session.folder, path.name)))
        except (OSError, TimbreError) as error:
            self._failed(f"{path.name} cannot be kept for the drag: {error}")
            return
        self._made, self._scratch = (key, path, notices), None
        self._held = self._asked = False
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path))])
        drag = QDrag(self._widget)
        drag.setMimeData(data)
        drag.setPixmap(theme.icon("app").pixmap(28))
        self._session.tell(f"The dragged file is kept as {path}.", *notices)
        drag.exec(Qt.DropAction.CopyAction)


class DragHandle(QPushButton):
    """Looks like a button, and is dragged. `parcel` says what it stands for at that moment."""

    def __init__(
        self, session: Session, text: str, tip: str, parcel: Callable[[], Parcel | None]
    ) -> None:
        super().__init__(theme.icon("drag"), text)
        self._session, self._parcel, self._tip = session, parcel, tip
        self._dragger = Dragger(session, self)
        self._pressed: QPoint | None = None
        self._lingering = QTimer(self, singleShot=True, interval=LINGER_MILLISECONDS)
        self._lingering.timeout.connect(self._prepare)
        self.setToolTip(tooltip(tip))
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def enterEvent(self, event: QEnterEvent) -> None:
        self._lingering.start()

    def leaveEvent(self, event: QEvent) -> None:
        self._lingering.stop()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position().toPoint()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        moved = (event.position().toPoint() - self._pressed).manhattanLength()
        if moved >= QApplication.startDragDistance() and (parcel := self._parcel()):
            self._pressed = None
            self._dragger.begin(parcel)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is not None:
            self._session.tell(self._tip)
        self._pressed = None
        self._dragger.end()

    def _prepare(self) -> None:
        if self.isEnabled() and (parcel := self._parcel()):
            self._dragger.prepare(parcel)

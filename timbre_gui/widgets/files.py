"""Files arrive by drop or by dialog."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, QPointF
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QFileDialog, QFrame, QWidget

from dsp.project import Project, Source
from timbre_gui.state.preferences import Preferences
from timbre_gui.state.session import Session
from timbre_gui.widgets.basics import ElidedLabel, icon_button, label, row, set_style_flag

_SUFFIXES = "wav flac mp3 ogg oga opus m4a aac aif aiff wma wv caf mp4 mkv mov webm"
AUDIO_FILES = f"Audio and video ({' '.join('*.' + s for s in _SUFFIXES.split())});;All files (*)"


def choose_files(
    parent: QWidget, title: str, kinds: str = AUDIO_FILES, *, several: bool = False
) -> list[Path]:
    """Empty if the user cancels."""
    dialog = _dialog(parent, title, kinds)
    modes = QFileDialog.FileMode
    dialog.setFileMode(modes.ExistingFiles if several else modes.ExistingFile)
    return _ask(dialog)


def choose_folder(parent: QWidget, title: str) -> Path | None:
    dialog = _dialog(parent, title, "")
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return next(iter(_ask(dialog)), None)


def choose_target(parent: QWidget, title: str, name: str, kinds: str) -> Path | None:
    """A file to write, with the suffix of the chosen kind. The dialog asks before overwriting."""
    dialog = _dialog(parent, title, kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(name).suffix)
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.split("*")[-1][:-1]))
    dialog.selectFile(name)
    return next(iter(_ask(dialog)), None)


def _dialog(parent: QWidget, title: str, kinds: str) -> QFileDialog:
    return QFileDialog(parent, title, Preferences().text("folder") or str(Path.home()), kinds)


def _ask(dialog: QFileDialog) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    if paths:
        Preferences().store("folder", str(paths[0].parent))
    return paths


class DropTarget(QObject):
    """Makes a widget take files. A `QFrame` lights up while they hover over it."""

    def __init__(self, widget: QWidget, dropped: Callable[[list[Path]], object]) -> None:
        super().__init__(widget)
        self._dropped = dropped
        self.place = QPointF()
        """Where the last drop fell."""
        widget.setAcceptDrops(True)
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.DragLeave, QEvent.Type.Drop):
            _light(watched, False)
        if not isinstance(event, QDropEvent):
            return False
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if not paths:
            return False
        event.acceptProposedAction()
        if event.type() == QEvent.Type.DragEnter:
            _light(watched, True)
        elif event.type() == QEvent.Type.Drop:
            self.place = event.position()
            self._dropped(paths)
        return True


def _light(widget: QObject, on: bool) -> None:
    if isinstance(widget, QFrame):
        set_style_flag(widget, "dropping", on)


class FileSlot(QFrame):
    """One optional audio file of the project, such as a stem or a job's own reference."""

    def __init__(
        self,
        session: Session,
        name: str,
        empty: str,
        get: Callable[[Project], Source | None],
        put: Callable[[Project, Source | None], Project],
    ) -> None:
        """`empty` is the text while there is no file, such as "same as the main one"."""
        super().__init__()
        self._session, self._name, self._empty = session, name, empty
        self._get, self._put = get, put
        self.setProperty("role", "drop")
        self.setAccessibleName(name)
        self._file = ElidedLabel("hint")
        browse = icon_button("open", f"{name}: choose a file, or drop one here", self._browse)
        self.clear = icon_button("close", f"{name}: remove", self._remove)
        self.setLayout(line := row(label(name), self._file, self.clear, browse, spacing=4))
        line.setContentsMargins(6, 2, 2, 2)
        DropTarget(self, self._take)
        session.project_changed.connect(self.follow)
        self.follow()

    def _browse(self) -> None:
        self._take(choose_files(self, self._name))

    def _take(self, paths: list[Path]) -> None:
        if paths:
            self._session.use_file(paths[0], self.accessibleName(), self.placement())

    def placement(self) -> Callable[[Project, Source], Project]:
        """Asked when a file is chosen, and used once it has opened."""
        return self._put

    def _remove(self) -> None:
        self._session.edit(
            self._put(self._session.project, None), f"Remove {self.accessibleName().lower()}"
        )

    def follow(self) -> None:
        source = self._get(self._session.project)
        self._file.setText(source.path.name if source else self._empty)
        self.clear.setVisible(source is not None)

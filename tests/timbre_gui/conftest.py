"""The `editor` fixture: the real window, on a sound device that the test pulls from."""

import gc
import threading
import time

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dsp.ground.writing import write_audio
from tests.fake_device import FakeDevice

LEFT = Qt.MouseButton.LeftButton
NO_KEYS = Qt.KeyboardModifier.NoModifier


class Editor:
    """Does to the window what a user would."""

    def __init__(self):
        from timbre_gui.engine.playback import Player
        from timbre_gui.shell.window import MainWindow
        from timbre_gui.state.session import Session

        self.device = FakeDevice()
        self.session = Session(Player(self.device))
        self.window = MainWindow(self.session)
        self.listening = self.window.listening
        self.errors, self.news = [], []
        self.session.message.connect(
            lambda text, bad: (self.errors if bad else self.news).append(text)
        )
        self.window.resize(1280, 720)
        self.window.show()
        self.window.activateWindow()
        QApplication.processEvents()

    @property
    def project(self):
        return self.session.project

    def wait(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while QApplication.processEvents() or not condition():
            assert time.monotonic() < deadline, "the window never got there"
            time.sleep(0.002)

    def settle(self):
        """Wait until all background work is done and delivered."""
        self.wait(lambda: self.session.workers.idle)

    def open(self, song, reference=None):
        if self.project.song:
            self.session.history.setClean()  # or the window would ask to save
        self.drop(self.window.song, *filter(None, (song, reference)))
        self.settle()

    def tab(self, title):
        panel = self.window.tabs.open(title)
        self.settle()
        return panel

    def drop(self, widget, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        details = (Qt.DropAction.CopyAction, data, LEFT, NO_KEYS)
        QApplication.sendEvent(widget, QDragEnterEvent(QPointF(5, 5), *details))
        QApplication.sendEvent(widget, QDropEvent(QPointF(5, 5), *details))

    def click(self, widget, at=None, keys=NO_KEYS):
        """On a plot, `at` is in the data's own coordinates; elsewhere it is a QPoint."""
        target, point = self._locate(widget, at)
        QTest.mouseMove(target, point)
        QTest.mouseClick(target, LEFT, keys, point)

    def drag(self, widget, start, end, keys=NO_KEYS, steps=5):
        target, first = self._locate(widget, start)
        last = self._locate(widget, end)[1]
        QTest.mouseMove(target, first)
        QTest.mousePress(target, LEFT, keys, first)
        for step in range(1, steps + 1):
            QTest.mouseMove(target, first + (last - first) * step / steps)
            QApplication.processEvents()
        QTest.mouseRelease(target, LEFT, keys, last)

    def key(self, key, keys=NO_KEYS):
        QTest.keyClick(QApplication.focusWidget() or self.window, key, keys)

    def result(self):
        """The samples that B plays."""
        self.settle()
        track = self.listening.live.track
        return track.read(0, track.length).copy()

    def close(self):
        self.session.history.setClean()
        self.window.close()

    @staticmethod
    def _locate(widget, at):
        if isinstance(at, tuple):
            scene_point = widget.getViewBox().mapViewToScene(QPointF(*at))
            return widget.viewport(), widget.mapFromScene(scene_point)
        return widget, widget.rect().center() if at is None else at


@pytest.fixture(scope="session")
def styled_application(qapp):
    import pyqtgraph

    from timbre_gui.widgets import theme

    theme.apply(qapp)
    pyqtgraph.setConfigOptions(mouseRateLimit=0)
    return qapp


@pytest.fixture
def open_editor(styled_application, qtbot):
    """Opens windows, and checks afterwards that they leave no thread and no crash behind."""
    threads_before, editors = set(threading.enumerate()), []
    gc.disable()  # as in the real program, Qt objects must not be collected in a worker

    def make():
        editors.append(Editor())
        return editors[-1]

    def end_stuck_dialog():
        dialog = QApplication.activeModalWidget()
        if dialog and dialog.property("waited"):
            dialog.reject()
            pytest.fail(f"nobody answered the dialog {dialog.windowTitle()!r}")
        elif dialog:
            dialog.setProperty("waited", True)

    watchdog = QTimer(interval=15_000, timeout=end_stuck_dialog)
    watchdog.start()
    yield make
    watchdog.stop()
    for editor in editors:
        editor.close()
        editor.window.deleteLater()
        assert editor.session.workers.idle
    QTest.qWait(1)
    gc.enable()
    started = set(threading.enumerate()) - threads_before
    assert not [thread for thread in started if not thread.name.startswith("Dummy")]
    assert not [text for editor in editors for text in editor.errors if "unexpected" in text]


@pytest.fixture
def editor(open_editor):
    return open_editor()


@pytest.fixture(scope="session")
def short_pair(tmp_path_factory):
    """Paths of the first seconds of the demo's song and reference."""
    from dsp import demo

    folder = tmp_path_factory.mktemp("pair")
    for name, audio in (("song", demo.song()), ("reference", demo.reference())):
        write_audio(folder / f"{name}.wav", audio.between(0, 5))
    return folder / "song.wav", folder / "reference.wav"

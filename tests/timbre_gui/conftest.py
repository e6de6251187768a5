"""The `editor` fixture: the real window, on a sound device that the test pulls from."""

import gc
import os
import threading
import time
from pathlib import Path

import pytest
from PySide6.QtCore import QEvent, QEventLoop, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDrag, QDragEnterEvent, QDropEvent, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox, QPushButton

from dsp.ground.writing import write_audio
from tests.fake_device import FakeDevice

LEFT = Qt.MouseButton.LeftButton
NO_KEYS = Qt.KeyboardModifier.NoModifier
PATIENCE_SECONDS = 120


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
        self.time = self.session.time
        self.window.show()
        self.window.activateWindow()
        QApplication.processEvents()

    @property
    def project(self):
        return self.session.project

    def wait(self, condition, seconds=PATIENCE_SECONDS, every=0.002):
        deadline = time.monotonic() + seconds
        while QApplication.processEvents() or not condition():
            assert time.monotonic() < deadline, "the window never got there"
            time.sleep(every)

    def settle(self):
        """Wait until all background work is done and delivered."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        QApplication.processEvents()
        while not self.session.workers.idle:
            assert time.monotonic() < deadline, "the work never ended"
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
            QApplication.processEvents()

    def open(self, song, reference=None):
        if self.project.song:
            self.session.history.setClean()  # or the window would ask to save
        self.drop(self.window.song, *filter(None, (song, reference)))
        self.settle()

    def tab(self, title):
        panel = self.window.tabs.open(title)
        self.settle()
        return panel

    def drop(self, widget, *paths, at=None):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        details = (Qt.DropAction.CopyAction, data, LEFT, NO_KEYS)
        place = QPointF(at or QPoint(5, 5))
        try:
            entering = QDragEnterEvent(place, *details)
        except TypeError:  # older versions of Qt take whole pixels
            entering = QDragEnterEvent(place.toPoint(), *details)
        QApplication.sendEvent(widget, entering)
        QApplication.sendEvent(widget, QDropEvent(place, *details))

    def click(self, widget, at=None, keys=NO_KEYS):
        """`at` is a QPoint, or on a plot its own coordinates, or on a lane its seconds."""
        target, point = self._locate(widget, at)
        QTest.mouseMove(target, point)
        QTest.mouseClick(target, LEFT, keys, point)

    def drag(self, widget, start, end, keys=NO_KEYS, steps=5):
        target, first = self._locate(widget, start)
        last = self._locate(widget, end)[1]
        QTest.mouseMove(target, first)
        QTest.mousePress(target, LEFT, keys, first)
        for step in range(1, steps + 1):
            at = QPointF(first + (last - first) * step / steps)  # QTest would drop the keys
            details = at, target.mapToGlobal(at), Qt.MouseButton.NoButton, LEFT, keys
            QApplication.sendEvent(target, QMouseEvent(QEvent.Type.MouseMove, *details))
            # The workers' answers arrive in mid-drag, but a screen does not show every step.
            QApplication.sendPostedEvents(None, QEvent.Type.MetaCall)
        QApplication.processEvents()
        QTest.mouseRelease(target, LEFT, keys, last)

    def drag_out(self, handle):
        """Keep the button down until the file is made."""
        QTest.mousePress(handle, LEFT, NO_KEYS, QPoint(5, 5))
        QTest.mouseMove(handle, QPoint(5, 60))
        self.settle()
        QTest.mouseRelease(handle, LEFT, NO_KEYS, QPoint(5, 60))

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

    def discard(self):
        """Close and free the window, which must leave no work and no crash behind."""
        if self.window:
            self.close()
            assert self.session.workers.idle
            assert not [text for text in self.errors if "unexpected" in text]
            self.window.deleteLater()
            self.window = self.session = self.listening = self.time = None

    @staticmethod
    def _locate(widget, at):
        if isinstance(at, float):
            return widget, QPoint(round(widget.x_of(at)), widget.height() // 2)
        if isinstance(at, tuple):
            scene_point = widget.getViewBox().mapViewToScene(QPointF(*at))
            return widget.viewport(), widget.mapFromScene(scene_point)
        return widget, widget.rect().center() if at is None else at


def coarse_image(track, seconds, pitches, size, *rest):
    """Sharp pictures that nobody looks at would take a third of the time."""
    from timbre_gui.timeline.spectrogram_image import spectrogram_image

    return spectrogram_image(track, seconds, pitches, (40, 40), *rest)


@pytest.fixture(scope="session")
def styled_application(qapp):
    import pyqtgraph

    from timbre_gui.widgets import theme

    theme.apply(qapp)
    pyqtgraph.setConfigOptions(mouseRateLimit=0)
    return qapp


@pytest.fixture
def open_editor(styled_application, qtbot, monkeypatch):
    """Opens windows, and checks afterwards that they leave no thread and no crash behind."""
    threads_before, editors = set(threading.enumerate()), []
    # A test waits for the workers, so on a busy machine they must not stand back.
    monkeypatch.setattr("timbre_gui.engine.workers.WORKER_NICENESS", 0)
    monkeypatch.setattr("timbre_gui.timeline.spectrogram.spectrogram_image", coarse_image)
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
        editor.discard()
    QTest.qWait(1)
    gc.enable()
    started = set(threading.enumerate()) - threads_before
    assert not [thread for thread in started if not thread.name.startswith("Dummy")]


@pytest.fixture
def editor(open_editor, shared_studio):
    editor = open_editor()
    editor.session.studio = shared_studio
    return editor


@pytest.fixture(scope="session")
def short_pair(tmp_path_factory):
    """Paths of the first seconds of the demo's song and reference."""
    from dsp import demo

    folder = tmp_path_factory.mktemp("pair")
    for name, audio in (("song", demo.song()), ("reference", demo.reference())):
        write_audio(folder / f"{name}.wav", audio.between(0, 5))
    return folder / "song.wav", folder / "reference.wav"


@pytest.fixture(scope="session")
def shared_studio():
    """So that the same few seconds are not analysed again for every test.

    A test that waits for an analysis, or counts them, gives its window a studio of its own.
    """
    from dsp.project import Studio

    return Studio()


@pytest.fixture
def loaded(editor, short_pair):
    editor.open(*short_pair)
    return editor


@pytest.fixture
def dragged_out(monkeypatch):
    """The files that leave the window by a drag, in place of the system's own dragging."""
    paths = []
    monkeypatch.setattr(
        QDrag,
        "exec",
        lambda drag, *_: paths.extend(Path(u.toLocalFile()) for u in drag.mimeData().urls()),
    )
    return paths


@pytest.fixture
def answer(styled_application):
    """Work the next real dialogs: text presses that button, and a path is typed as a file name."""
    queue, seen, pending = [], [], []
    patience = iter(range(200))

    def respond():
        dialog = QApplication.activeModalWidget()
        if pending or not dialog:
            return
        if not queue:
            if next(patience, None) is None:  # a dialog may linger while it closes
                dialog.reject()
                pytest.fail(f"nobody expected the dialog {dialog.windowTitle()!r}")
            return
        reply = queue.pop(0)
        seen.append(dialog.text() if isinstance(dialog, QMessageBox) else dialog.windowTitle())
        if isinstance(dialog, QFileDialog):
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(reply))
            act = dialog.accept if isinstance(reply, Path) else dialog.reject
        else:
            buttons = dialog.findChildren(QPushButton)
            act = next(one for one in buttons if one.text().replace("&", "") == reply).click
        # Not from this timer, which must go on ticking if the act opens another dialog.
        pending.append((act, dialog))  # a button's wrapper dies with its dialog's
        QTimer.singleShot(0, perform)

    def perform():
        act, _dialog = pending.pop()
        act()

    def answer(*replies):
        queue.extend(replies)
        return seen

    timer = QTimer(interval=10)
    timer.timeout.connect(respond)
    timer.start()
    yield answer
    timer.stop()
    assert not queue


@pytest.fixture
def touched(monkeypatch):
    """The network paths that were looked at. None is really reached."""
    touched, stat = [], os.stat

    def spy(path, **options):
        if str(path).startswith("//"):
            touched.append(path)
            raise FileNotFoundError(path)
        return stat(path, **options)

    monkeypatch.setattr(os, "stat", spy)
    return touched

"""Starting the window, and keeping it alive when something unexpected happens."""

import gc
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from dsp.ground.parallel import share_the_interpreter
from timbre_gui.crash_log import log_unexpected
from timbre_gui.engine.playback import Player
from timbre_gui.panels.tabs import TABS
from timbre_gui.shell.window import MainWindow
from timbre_gui.state.preferences import Preferences
from timbre_gui.state.session import Session
from timbre_gui.widgets import theme

SONG_GONE_MILLISECONDS = 1000  # by then the workers have let go of the last song


def run(files: list[Path], *, demo: bool) -> int:
    application = QApplication(["Timbre Studio"])
    window = open_window(application)

    def begin() -> None:
        if window.document.offer_recovery():
            return
        if files:
            window.document.take(files, "song")
        elif demo:
            window.document.open_demo()

    QTimer.singleShot(0, begin)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: application.exit(130))
    status = application.exec()
    if window.isVisible():  # stopped from outside, with nobody to ask: the autosave stays
        window.stop()
    return status


def open_window(application: QApplication) -> MainWindow:
    share_the_interpreter()
    theme.apply(application)
    window = MainWindow(session := Session(Player()))
    sys.excepthook = lambda _, error, __: session.complain(log_unexpected(error))
    tab = Preferences().text("tab")
    window.tabs.open(tab if tab in TABS else "Drums")
    window.show()
    collect_garbage_here(window)
    return window


def collect_garbage_here(window: MainWindow) -> None:
    """Left to itself the collector runs in any thread, and Qt objects die badly in a worker."""
    gc.disable()
    gc.freeze()  # what exists now lives to the end, so no collection need walk it

    def collect() -> None:
        due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold())]
        due[2] &= window.session.workers.idle  # this one takes as long as a frame
        if due[0]:
            gc.collect(max(generation for generation, is_due in enumerate(due) if is_due))

    timer = QTimer(window, interval=500)
    timer.timeout.connect(collect)
    timer.start()
    # The collector counts objects, not bytes, and a song left in a cycle is few but huge ones.
    thorough = QTimer(window, interval=SONG_GONE_MILLISECONDS, singleShot=True)
    thorough.timeout.connect(gc.collect)
    inputs = window.listening.inputs
    window.session.song_changed.connect(lambda: inputs["original"] and thorough.start())

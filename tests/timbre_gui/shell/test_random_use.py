"""A seeded stranger uses the real window: no crash, hang, leaked thread or stale result."""

import os
import random

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QGraphicsView,
    QSlider,
    QWidget,
)

from dsp import demo
from dsp.ground.errors import TimbreError
from dsp.ground.writing import write_audio
from dsp.project import prepare
from timbre_gui.panels.tabs import TABS

ACTIONS = 2000
SEED = int(os.environ.get("TIMBRE_SEED", "1"))
KEYS = [Qt.Key.Key_Space, Qt.Key.Key_Delete, Qt.Key.Key_Up, Qt.Key.Key_Home, *"alr123e,."]


@pytest.fixture
def files(tmp_path):
    sounds = {
        "song.wav": demo.song().between(2, 4).at_rate(22_050),
        "reference.flac": demo.reference().between(2, 4),
        "solo.wav": demo.solo().between(0, 1.5).with_channels(1).at_rate(16_000),
        "blip.wav": demo.song().between(0, 0.1),
    }
    sounds["silence.wav"] = sounds["blip.wav"].with_samples(np.zeros((2, 4410)))
    for name, audio in sounds.items():
        write_audio(tmp_path / name, audio)
    (tmp_path / "broken.mp3").write_text("no sound")
    (tmp_path / "broken.timbre").write_text("{")
    return 3 * [tmp_path / "song.wav", tmp_path / "reference.flac"] + sorted(tmp_path.iterdir())


class Stranger:
    def __init__(self, open_editor, files):
        self.open_editor, self.files = open_editor, files
        self.chance = random.Random(SEED)
        self.compared = 0
        self.editor = None
        self.reopen()

    def pick(self, *kinds):
        found = [one for kind in kinds for one in self.editor.window.findChildren(kind)]
        usable = [one for one in found if one.isVisible() and one.isEnabled()]
        return self.chance.choice(usable) if usable else None

    def point(self, widget):
        return QPoint(
            *(self.chance.randrange(max(n, 1)) for n in (widget.width(), widget.height()))
        )

    def surface(self):
        widget = self.pick(self.chance.choice((QGraphicsView, QWidget)))
        return widget.viewport() if isinstance(widget, QGraphicsView) else widget

    def drop(self):
        window = self.editor.window
        targets = [one for one in window.findChildren(QWidget) if one.isVisible()]
        target = self.chance.choice([one for one in targets if one.acceptDrops()])
        self.editor.drop(target, *self.chance.sample(self.files, self.chance.choice((1, 1, 2))))

    def press(self):
        self.editor.click(self.pick(QAbstractButton))

    def click(self):
        if widget := self.surface():
            self.editor.click(widget, self.point(widget))

    def drag(self):
        if widget := self.surface():
            self.editor.drag(widget, self.point(widget), self.point(widget), steps=2)

    def slide(self):
        if slider := self.pick(QSlider):
            self.editor.drag(slider, self.point(slider), self.point(slider), steps=2)

    def choose(self):
        if (choice := self.pick(QComboBox)) and choice.count():
            choice.setCurrentIndex(index := self.chance.randrange(choice.count()))
            choice.activated.emit(index)

    def key(self):
        self.editor.key(self.chance.choice(KEYS))

    def tab(self):
        self.editor.window.tabs.open(self.chance.choice(list(TABS)))

    def undo(self):
        self.editor.session.history.undo()

    def redo(self):
        self.editor.session.history.redo()

    def cancel(self):
        self.editor.session.cancel()

    def listen(self):
        if self.editor.device.alive():
            assert np.isfinite(self.editor.device.pull(0.05)).all()

    def rest(self):
        self.editor.settle()

    def reopen(self):
        if self.editor:
            self.editor.close()
        self.editor = self.open_editor()
        self.editor.drop(self.editor.window.song, *self.files[:2])
        self.tab()

    def check(self):
        """What B plays is what a fresh render of the project gives."""
        editor = self.editor
        editor.settle()
        if editor.listening.layer != "all" or editor.session.solo:
            editor.listening.choose_layer("all")
        editor.window.status.follow()
        if editor.window.status.resume.isVisible():
            editor.click(editor.window.status.resume)
        editor.settle()
        try:
            expected = prepare(editor.project).audio().samples
        except TimbreError:
            assert editor.listening.live.track is None
        else:
            np.testing.assert_allclose(editor.result(), expected, atol=2e-4)
            self.compared += 1


def dismiss_dialogs():
    if dialog := QApplication.activePopupWidget() or QApplication.activeModalWidget():
        QTest.keyClick(dialog, Qt.Key.Key_Escape)


def test_two_thousand_random_actions(open_editor, files):
    timer = QTimer(interval=5)
    timer.timeout.connect(dismiss_dialogs)
    timer.start()
    user = Stranger(open_editor, files)
    weights = {"drop": 5, "press": 10, "click": 14, "drag": 14, "slide": 14, "choose": 4, "key": 8}
    weights |= {
        "tab": 6,
        "undo": 7,
        "redo": 3,
        "cancel": 1.5,
        "listen": 5,
        "rest": 6,
        "reopen": 0.5,
    }
    for number, action in enumerate(user.chance.choices(*zip(*weights.items()), k=ACTIONS), 1):
        getattr(user, action)()
        QApplication.processEvents()
        dismiss_dialogs()
        if number % 80 == 0:
            user.check()
    timer.stop()
    assert user.compared >= 10

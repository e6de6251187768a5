"""A seeded stranger uses the real window: no crash, hang, leaked thread or stale result.

TIMBRE_ACTIONS sets how long, and TIMBRE_SEED which stranger.
"""

import gc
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
    QMessageBox,
    QSlider,
    QWidget,
)

from dsp import demo
from dsp.ground.errors import TimbreError
from dsp.ground.writing import write_audio
from dsp.project import Studio, open_project, prepare, save_project
from timbre_gui.panels.tabs import TABS
from timbre_gui.timeline.spectrogram_image import spectrogram_image

ACTIONS = int(os.environ.get("TIMBRE_ACTIONS", "400"))
CHECK_EVERY = max(80, ACTIONS // 100)
SEED = int(os.environ.get("TIMBRE_SEED", "1"))
SHIFT = Qt.KeyboardModifier.ShiftModifier
KEYS = [Qt.Key.Key_Space, Qt.Key.Key_Delete, Qt.Key.Key_Up, Qt.Key.Key_Home, *"abjlrz123456e,."]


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
    (tmp_path / "stems").mkdir()
    write_audio(tmp_path / "stems" / "other.wav", sounds["song.wav"])
    return 3 * [tmp_path / "song.wav", tmp_path / "reference.flac"] + sorted(tmp_path.iterdir())


class Stranger:
    def __init__(self, open_editor, files, saved):
        self.open_editor, self.files = open_editor, files
        self.chance, self.whim = random.Random(SEED), random.Random(SEED)
        self.saved, self.studio, self.judge = saved, Studio(), Studio()
        self.compared = self.with_sections = 0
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
        paths = self.chance.sample(self.files, self.chance.choice((1, 1, 2)))
        self.editor.drop(target, *paths, at=self.point(target))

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

    def select(self):
        lane = self.editor.window.song.ruler
        self.editor.drag(lane, self.point(lane), self.point(lane), SHIFT, steps=2)

    def section(self):
        """Select a stretch, and give it an amount or a reference, or else drag a section."""
        window, lane = self.editor.window, self.editor.window.song.sections
        if self.editor.project.sections and self.chance.random() < 0.4:
            self.editor.drag(lane, self.point(lane), self.point(lane), steps=2)
            return
        self.select()
        if self.chance.random() < 0.5:
            window.section.amount.entry.setValue(self.chance.random())
        else:
            self.editor.drop(window.section.reference, self.chance.choice(self.files))

    def switch(self):
        self.editor.click(self.chance.choice(list(self.editor.window.tabs.switches.values())))

    def answer_dialog(self):
        dialog = QApplication.activePopupWidget() or QApplication.activeModalWidget()
        if isinstance(dialog, QMessageBox):
            # Not from the timer, which must go on ticking if the answer opens another dialog.
            button = self.whim.choice(dialog.buttons())
            QTimer.singleShot(0, button, button.click)
        elif dialog:
            QTest.keyClick(dialog, Qt.Key.Key_Escape)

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
        self.editor.session.studio = self.studio
        self.editor.drop(self.editor.window.song, *self.files[:2])
        self.tab()

    def check(self):
        """What B plays is what the project gives when it is saved, opened and rendered apart."""
        editor = self.editor
        editor.settle()
        if editor.listening.layer != "all" or editor.session.solo:
            editor.listening.choose_layer("all")
        editor.window.status.follow()
        if editor.window.status.resume.isVisible():
            editor.click(editor.window.status.resume)
        editor.settle()
        save_project(editor.project, self.saved)
        assert open_project(self.saved) == (editor.project, ())
        try:
            expected = prepare(open_project(self.saved)[0], self.judge).audio().samples
        except TimbreError:
            assert editor.listening.live.track is None
        else:
            np.testing.assert_allclose(editor.result(), expected, atol=2e-4)
            self.compared += 1
            self.with_sections += any(section.jobs for section in editor.project.sections)


WEIGHTS = {"drop": 4, "press": 10, "click": 12, "drag": 12, "slide": 12, "choose": 4, "key": 8}
WEIGHTS |= {"select": 3, "section": 6, "switch": 3, "tab": 6, "undo": 7, "redo": 3}
WEIGHTS |= {"cancel": 1.5, "listen": 5, "rest": 2.5, "reopen": 0.2}


def test_random_actions(open_editor, files, tmp_path, monkeypatch, dragged_out):
    def refuse(**_):
        raise TimbreError("not in a test")

    def coarse(track, seconds, pitches, size, *rest):
        return spectrogram_image(track, seconds, pitches, (40, 40), *rest)

    # Sharp pictures that nobody looks at would take a third of the time.
    monkeypatch.setattr("timbre_gui.timeline.spectrogram.spectrogram_image", coarse)
    monkeypatch.setattr("dsp.separation.install_voice_model", refuse)
    monkeypatch.setattr("timbre_gui.shell.recording.microphones", refuse)
    user = Stranger(open_editor, files, tmp_path / "saved.timbre")
    timer = QTimer(interval=5)
    timer.timeout.connect(user.answer_dialog)
    timer.start()
    for number, action in enumerate(user.chance.choices(*zip(*WEIGHTS.items()), k=ACTIONS), 1):
        getattr(user, action)()
        QApplication.processEvents()
        user.answer_dialog()
        assert not [text for text in user.editor.errors if "unexpected" in text], (number, action)
        if number % CHECK_EVERY == 0:
            user.check()
            gc.collect()
            print(number, f"actions, {user.compared} compared, {user.with_sections} with sections")
    timer.stop()
    assert user.compared >= 0.4 * ACTIONS / CHECK_EVERY
    assert user.with_sections

"""A seeded stranger uses the real window: no crash, hang, leaked thread or stale result.

TIMBRE_ACTIONS sets how long, and TIMBRE_SEED which stranger. A long run prints its progress.
"""

import gc
import os
import random
import threading
import time
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QGraphicsView,
    QMenu,
    QMessageBox,
    QSlider,
    QWidget,
)

from dsp import demo, drums
from dsp.ground.errors import TimbreError
from dsp.ground.progress import QUIET
from dsp.ground.writing import write_audio
from dsp.project import Studio, open_project, prepare, save_project
from dsp.project.preview import is_worth_previewing
from dsp.separation import VOICE_MODEL, split
from timbre_gui.panels.tabs import TABS

LONG = "TIMBRE_ACTIONS" in os.environ
ACTIONS = int(os.environ.get("TIMBRE_ACTIONS", "240"))
CHECK_EVERY = 100 if LONG else 80
SEED = int(os.environ.get("TIMBRE_SEED", "1"))
Keys = Qt.KeyboardModifier
SHIFT = Keys.ShiftModifier
HELD = 4 * [Keys.NoModifier] + [SHIFT, Keys.ControlModifier]
KEYS = [Qt.Key.Key_Space, Qt.Key.Key_Delete, Qt.Key.Key_Up, Qt.Key.Key_Home, *"abjlrz123456e,."]


@pytest.fixture
def files(tmp_path):
    sounds = {
        "song.wav": demo.song().between(2, 3.6).at_rate(22_050),
        "reference.flac": demo.reference().between(2, 3.6).at_rate(32_000),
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


def install_stand_in(**_):
    VOICE_MODEL.path.parent.mkdir(parents=True, exist_ok=True)
    VOICE_MODEL.path.touch()


def stand_in_network(heard):
    """The singer is the middle register. The real network would cost more than all else."""
    bins = np.arange(heard.shape[-1])
    return np.broadcast_to(0.6 * ((bins > 25) & (bins < 300)), heard.shape)


def analyse_each_sound_once(monkeypatch):
    """Every fresh studio and preview would else spend its time on the same drums."""
    separate, find_kit, layers, kits = split.learned_layers, drums.find_kit, {}, {}

    def known_layers(audio, progress):
        if audio.fingerprint not in layers:
            layers[audio.fingerprint] = separate(audio, progress)
        return replace(layers[audio.fingerprint], mix=audio)

    def known_kit(found, progress):
        key = found.mix.fingerprint, found.drum_layer().fingerprint, found.from_stem
        if key not in kits:
            kits[key] = find_kit(found, progress)
        return kits[key]

    monkeypatch.setattr(split, "learned_layers", known_layers)
    monkeypatch.setattr(drums, "find_kit", known_kit)


class SlowStudio(Studio):
    """As with a long song, the user goes on working while it separates."""

    def __init__(self):
        super().__init__()
        self.awaited = threading.Event()

    def cached(self, name, inputs, compute, progress=QUIET, **options):
        def slowly():
            for _ in range(100):
                progress.check()
                self.awaited.wait(0.05)
            return compute()

        work = slowly if name == "layers" else compute
        return super().cached(name, inputs, work, progress, **options)


class Stranger:
    def __init__(self, open_editor, files, saved):
        self.open_editor, self.files = open_editor, files
        self.chance, self.whim = random.Random(SEED), random.Random(SEED)
        self.saved, self.studio, self.judge = saved, SlowStudio(), Studio()
        self.tally = Counter()
        """What really happened, since many an action hits nothing."""
        self.edits = set()
        self.threads = set(threading.enumerate())
        self.editor = None
        self.reopen()

    def pick(self, kind, usable=QWidget.isEnabled):
        found = self.editor.window.findChildren(kind)
        self.chance.shuffle(found)
        return next((one for one in found if one.isVisible() and usable(one)), None)

    def point(self, widget):
        return QPoint(
            *(self.chance.randrange(max(n, 1)) for n in (widget.width(), widget.height()))
        )

    def surface(self):
        widget = self.pick(self.chance.choice((QGraphicsView, QWidget)))
        return widget.viewport() if isinstance(widget, QGraphicsView) else widget

    def drop(self):
        target = self.pick(QWidget, QWidget.acceptDrops)
        paths = self.chance.sample(self.files, self.chance.choice((1, 1, 2)))
        self.editor.drop(target, *paths, at=self.point(target))

    def press(self):
        self.editor.click(self.pick(QAbstractButton))

    def click(self):
        if widget := self.surface():
            self.editor.click(widget, self.point(widget), self.chance.choice(HELD))

    def double_click(self):
        if widget := self.surface():
            QTest.mouseDClick(widget, Qt.MouseButton.LeftButton, pos=self.point(widget))

    def drag(self):
        if widget := self.surface():
            keys = self.chance.choice(HELD)
            self.editor.drag(widget, self.point(widget), self.point(widget), keys, steps=2)

    def wheel(self):
        if widget := self.surface():
            at, turn = QPointF(self.point(widget)), QPoint(0, self.chance.randint(-600, 900))
            how = Qt.MouseButton.NoButton, self.chance.choice(HELD), Qt.ScrollPhase.NoScrollPhase
            QApplication.sendEvent(widget, QWheelEvent(at, at, QPoint(), turn, *how, False))

    def menu(self):
        """Any command but those that end the window or bring the demo's long songs."""
        menus = self.editor.window.findChildren(QMenu)
        commands = [one for menu in menus for one in menu.actions() if one.isEnabled()]
        command = self.chance.choice(commands)
        if command.text() not in ("&Quit", "Open the &demo", "&New project"):
            command.trigger()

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
        self.tally["undone"] += self.editor.session.history.canUndo()
        self.editor.session.history.undo()

    def redo(self):
        self.tally["redone"] += self.editor.session.history.canRedo()
        self.editor.session.history.redo()

    def cancel(self):
        if self.chance.random() < 0.3:
            self.switch()  # so that there is work to cancel
        self.tally["cancelled in mid-work"] += bool(self.editor.session.workers.shown())
        self.editor.session.cancel()

    def listen(self):
        if self.editor.device.alive():
            assert np.isfinite(self.editor.device.pull(0.05)).all()

    def rest(self):
        self.studio.awaited.set()
        self.editor.settle()
        self.studio.awaited.clear()

    def await_preview(self):
        editor, preview = self.editor, self.editor.listening.live.preview
        editor.wait(
            lambda: preview.track or not is_worth_previewing(editor.project, self.studio),
            every=0.02,
        )

    def reopen(self):
        """A new window, on the saved project or on two songs, with the voice model or without."""
        if self.editor:
            self.close()
        VOICE_MODEL.path.unlink(missing_ok=True)
        if self.chance.random() < 0.6:
            install_stand_in()
        if self.chance.random() < 0.4:
            self.studio = SlowStudio()
        self.editor = self.open_editor()
        self.editor.session.studio = self.studio
        again = self.saved.exists() and self.chance.random() < 0.3
        self.editor.drop(self.editor.window.song, *([self.saved] if again else self.files[:2]))
        self.tab()
        workers = self.editor.session.workers
        self.editor.wait(lambda: self.studio.analysing() or workers.idle)
        self.await_preview()

    def close(self):
        self.editor.discard()
        left = set(threading.enumerate()) - self.threads
        assert not [thread for thread in left if not thread.name.startswith("Dummy")]
        self.tally["windows"] += 1

    def act(self, action):
        history = self.editor.session.history
        before = history.index(), self.editor.project.sources()
        getattr(self, action)()
        QApplication.processEvents()
        self.answer_dialog()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as an event loop would
        assert not [text for text in self.editor.errors if "unexpected" in text], action
        self.tally["in a preview"] += self.editor.listening.live.preview.track is not None
        if action != "reopen" and history.index() > before[0]:
            self.edits.add(history.undoText())
            self.tally["edits"] += 1
            self.tally["of sections"] += "section" in history.undoText().lower()
            self.tally["of switches"] += history.undoText().startswith("Switch")
            self.tally["of files"] += self.editor.project.sources() != before[1]

    def has_covered(self, actions):
        compared = self.tally["compared"] >= 0.4 * actions / CHECK_EVERY
        return compared and all(self.tally[what] for what in MUST_HAPPEN)

    def check(self):
        """What B plays is what the project gives when it is saved, opened and rendered apart."""
        editor = self.editor
        self.rest()
        if editor.listening.layer != "all" or editor.session.solo:
            editor.listening.choose_layer("all")
        editor.window.status.follow()
        if editor.window.status.resume.isVisible():
            editor.click(editor.window.status.resume)
        self.rest()
        save_project(editor.project, self.saved)
        assert open_project(self.saved) == (editor.project, ())
        try:
            expected = prepare(open_project(self.saved)[0], self.judge).audio().samples
        except TimbreError:
            assert editor.listening.live.track is None
        else:
            np.testing.assert_allclose(editor.result(), expected, atol=2e-4)
            self.tally["compared"] += 1
            self.tally["with sections"] += any(section.jobs for section in editor.project.sections)
            self.tally.update(f"with {job}" for job in editor.listening.live.acting)


WEIGHTS = {"drop": 4, "press": 10, "click": 12, "drag": 12, "slide": 12, "choose": 4, "key": 8}
WEIGHTS |= {"select": 3, "section": 6, "switch": 3, "tab": 6, "undo": 7, "redo": 3}
WEIGHTS |= {"double_click": 1.5, "wheel": 2, "menu": 3, "await_preview": 2}
WEIGHTS |= {"cancel": 2, "listen": 5, "rest": 2.5, "reopen": 0.2}
PREVIEW_OF_SHORT_SONGS = {
    "dsp.project.preview.SLOW_TO_SEPARATE": 1.2,
    "dsp.project.preview.BEFORE_SECONDS": 0.2,
    "dsp.project.preview.AFTER_SECONDS": 0.1,
    "dsp.project.preview.PASSAGE_SECONDS": 0.8,
    "timbre_gui.state.live_preview.PASSAGE_SECONDS": 0.8,
}
MUST_HAPPEN = ("of sections", "of switches", "of files", "undone", "cancelled in mid-work")
MUST_HAPPEN += ("with sections", "in a preview")


def test_random_actions(open_editor, files, tmp_path, monkeypatch, dragged_out, capsys, qtbot):
    def refuse(**_):
        raise TimbreError("not in a test")

    monkeypatch.setattr("dsp.separation.install_voice_model", install_stand_in)
    monkeypatch.setattr("dsp.separation.voice_model._load", lambda *_: stand_in_network)
    monkeypatch.setattr("timbre_gui.shell.recording.microphones", refuse)
    analyse_each_sound_once(monkeypatch)
    for name, seconds in PREVIEW_OF_SHORT_SONGS.items():
        monkeypatch.setattr(name, seconds)
    user, began = Stranger(open_editor, files, tmp_path / "saved.timbre"), time.process_time()
    timer = QTimer(interval=20)
    timer.timeout.connect(user.answer_dialog)
    timer.start()
    # Timing decides what an action meets, so a short run may need a few more to meet everything.
    for number, action in enumerate(user.chance.choices(*zip(*WEIGHTS.items()), k=4 * ACTIONS), 1):
        with qtbot.capture_exceptions() as raised:
            user.act(action)
        if raised:  # in a slot or while painting, where it would otherwise wait for the end
            raise raised[0][1]
        if number % CHECK_EVERY == 0 or number == ACTIONS:
            user.check()
            gc.collect()
            counts = ", ".join(f"{count} {what}" for what, count in user.tally.items())
            cost = f"{time.process_time() - began:.0f} s of processor time"
            with capsys.disabled() if LONG else nullcontext():
                print(f"{number} actions, {cost}, {len(user.edits)} kinds of edit; {counts}")
            if number >= ACTIONS and user.has_covered(number):
                break
    timer.stop()
    user.close()
    assert user.has_covered(number), user.tally

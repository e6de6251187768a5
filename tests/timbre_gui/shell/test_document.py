import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox, QPushButton

from dsp.ground.reading import read_audio
from timbre_gui.commands import main
from timbre_gui.state.preferences import Preferences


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
def edited(editor, short_pair, tmp_path):
    editor.open(*(Path(shutil.copy(path, tmp_path)) for path in short_pair))
    editor.session.set("tone", "Amount", amount=0.6)
    return editor


@pytest.mark.parametrize("kind", ["WAV", "FLAC", "Ogg", "MP3"])
def test_export_in_every_format(edited, answer, tmp_path, kind):
    answer(kind, "Export…", tmp_path / "out")
    edited.click(edited.window.transport.export)
    heard = edited.result()
    written = read_audio(tmp_path / f"out.{kind.lower()}").samples
    assert written.shape == heard.shape
    assert np.corrcoef(written[0], heard[0])[0, 1] > 0.98
    assert "Exported" in edited.news[-1]


def test_export_asks_before_overwriting_and_never_takes_an_input(edited, answer, tmp_path):
    (old := tmp_path / "old.wav").write_text("old")
    seen = answer("Export…", old, "No", "cancel")
    edited.window.exporting.export()
    edited.settle()
    assert "already exists" in seen[2]
    assert old.read_text() == "old"
    before = (song := edited.project.song.path).read_bytes()
    answer("Export…", song, "Yes")
    edited.window.exporting.export()
    edited.settle()
    assert "input" in edited.errors[-1]
    assert song.read_bytes() == before


def test_a_cancelled_export_leaves_no_file(edited, tmp_path):
    (folder := tmp_path / "out").mkdir()
    edited.window.exporting.export_to(folder / "out.wav")
    edited.session.cancel()
    edited.settle()
    assert not list(folder.iterdir())


def test_the_command_renders_what_the_window_exports(edited, answer, tmp_path):
    edited.session.set("chords", "Amount", amount=0.7)
    edited.session.set("export", "Bit depth", bit_depth="16")
    answer(tmp_path / "mix")
    assert edited.window.document.save()
    edited.window.exporting.export_to(tmp_path / "window.wav")
    edited.settle()
    assert main(["render", str(tmp_path / "mix.timbre"), "-o", str(tmp_path / "command.wav")]) == 0
    assert (tmp_path / "window.wav").read_bytes() == (tmp_path / "command.wav").read_bytes()


def test_unsaved_work_is_asked_about_then_saved_and_reopened(edited, open_editor, answer, tmp_path):
    answer("Cancel")
    assert not edited.window.close()
    edited.window.tabs.open("Tone")
    answer("Save", tmp_path / "mix")
    assert edited.window.close()
    assert Preferences().recent()[0] == tmp_path / "mix.timbre"
    assert Preferences().text("tab") == "Tone"
    later = open_editor()
    assert not later.window.document.offer_recovery()
    later.drop(later.window, tmp_path / "mix.timbre")
    later.settle()
    assert later.project == edited.project
    assert later.window.windowTitle() == "mix.timbre – Timbre Studio"


def test_a_failed_save_keeps_the_window_open(edited, answer, tmp_path):
    edited.window.session.home.path = tmp_path / "no such folder" / "mix.timbre"
    answer("Save")
    assert not edited.window.close()
    assert "mix.timbre" in edited.errors[-1]


def test_a_missing_source_is_relinked_with_the_edits_kept(edited, answer, tmp_path):
    answer(tmp_path / "mix")
    edited.window.document.save()
    moved = edited.project.song.path.rename(tmp_path / "moved.wav")
    seen = answer("Locate…", moved)
    edited.window.document.open(tmp_path / "mix.timbre")
    edited.settle()
    assert "song.wav is missing" in seen[1]
    assert (edited.project.song.path, edited.project.tone.amount) == (moved, 0.6)
    assert not edited.session.history.isClean()


def test_a_preset_is_one_undo_step(edited, answer, tmp_path):
    answer(tmp_path / "warm")
    edited.window.document.save_preset()
    edited.session.set("tone", "Amount", amount=0.1)
    edited.drop(edited.window, tmp_path / "warm.timbre-preset")
    assert edited.project.tone.amount == 0.6
    edited.session.history.undo()
    assert edited.project.tone.amount == 0.1


def test_work_is_offered_back_after_a_kill(open_editor, answer, short_pair, private_user_folders):
    command = [sys.executable, "-m", "timbre_gui", str(short_pair[0])]
    editor = open_editor()
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as other:
        try:
            editor.wait(lambda: list(private_user_folders.rglob("recovery/*.timbre")))
            assert not editor.window.document.offer_recovery(), "that editor is still running"
        finally:
            other.kill()
    answer("Later", "Recover")
    assert not editor.window.document.offer_recovery()
    assert editor.window.document.offer_recovery()
    assert editor.project.song.path == short_pair[0]
    assert not editor.session.history.isClean()
    editor.close()
    assert not list(private_user_folders.rglob("recovery/*.timbre"))

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from dsp.ground.audio import Audio, rms
from dsp.ground.reading import read_audio
from dsp.ground.writing import write_audio
from dsp.instruments import open_instrument
from dsp.project import DiskCache, Studio, open_project, prepare, save_project
from tests.player import RATE, line, note, pitch_curve


@pytest.fixture
def folder(tmp_path):
    (tmp_path := tmp_path / "work").mkdir()
    for pitch in (55, 60, 67):
        write_audio(tmp_path / f"{pitch}.wav", note(pitch, 0.4))
    write_audio(tmp_path / "line.wav", line([57, 64, 60]))
    write_audio(tmp_path / "hiss.wav", Audio(np.random.default_rng(0).normal(0, 0.1, RATE), RATE))
    return tmp_path


def test_the_keyboard_plays_with_no_song(editor, monkeypatch):
    panel, heard = editor.tab("Instrument"), []
    monkeypatch.setattr(editor.session.player, "audition", heard.append)
    assert panel.filled and 60 in panel.keyboard.recorded
    editor.click(panel.keyboard, panel.keyboard.key_rect(70).center().toPoint())
    editor.settle()
    assert np.median(pitch_curve(heard[0])) == pytest.approx(70, abs=0.2)


def test_a_dropped_note_is_shifted_by_the_sliders_and_undone(editor, folder):
    panel = editor.tab("Instrument")
    editor.drop(panel, folder / "60.wav")
    editor.settle()
    assert editor.project.instrument.mode == "shift"
    original = editor.result()
    panel.semitones.entry.setValue(7)
    panel.stretch.controls["stretch"].entry.setValue(2)
    result = Audio(editor.result(), RATE)
    assert (result.seconds, np.median(pitch_curve(result))) == pytest.approx((0.8, 67), abs=0.02)
    assert panel.ratio.controls["ratio"].entry.value() == 1.498
    assert "C4 for 0.4 s becomes G4 for 0.8 s" in panel.hint.text()
    editor.session.history.undo()
    editor.session.history.undo()
    np.testing.assert_array_equal(editor.result(), original)


def test_a_learned_instrument_revoices_and_survives_a_move(editor, folder):
    panel = editor.tab("Instrument")
    editor.drop(panel.picker.slot, *(folder / f"{n}.wav" for n in (55, "hiss", "absent", 67)))
    editor.settle()
    assert panel.keyboard.recorded == {55, 67}
    assert "hiss.wav" in editor.news[-1] and "absent.wav" in editor.news[-1]
    editor.drop(panel, folder / "line.wav")
    heard = editor.result()
    assert panel.solo_plots.isVisible() and panel.revoice.isVisible()

    save_project(editor.project, folder / "song.timbre")
    moved = folder.rename(folder.with_name("moved"))
    for _ in ("analysed", "from the disk cache"):
        project, lost = open_project(moved / "song.timbre")
        render = prepare(project, Studio(DiskCache(moved / "cache")))
        np.testing.assert_allclose(render.audio().samples, heard, atol=1e-5)
        assert not lost


def test_an_instrument_is_saved_and_dropped_back(editor, folder):
    panel = editor.tab("Instrument")
    editor.drop(panel, folder / "55.wav", folder / "60.wav")
    editor.settle()
    panel.picker.save_to(folder / "mine.instrument")
    editor.settle()
    assert open_instrument(folder / "mine.instrument").name == "mine"
    editor.drop(panel, folder / "mine.instrument")
    editor.settle()
    assert panel.picker.choice.currentText() == "mine.instrument"
    (folder / "bad.instrument").write_text("{}")
    editor.drop(panel, folder / "bad.instrument")
    editor.settle()
    assert "bad.instrument" in editor.errors[-1] and panel.keyboard.recorded == {55, 60}


def test_a_sound_with_no_pitch_leaves_the_tab_usable(editor, folder):
    panel = editor.tab("Instrument")
    editor.drop(panel, folder / "hiss.wav")
    editor.settle()
    editor.click(panel.modes.buttons["shift"])
    editor.settle()
    assert panel.filled and "no stable pitch" in panel.hint.text()


def test_a_key_sounds_for_as_long_as_it_is_down(editor):
    keyboard = editor.tab("Instrument").keyboard
    place = keyboard.key_rect(67).center().toPoint()
    QTest.mousePress(keyboard, Qt.MouseButton.LeftButton, pos=place)
    editor.settle()
    held = editor.session.player._programme.audition
    assert rms(held.read(8 * held.rate, 9 * held.rate)) > 0.02  # the recording lasted 3 s
    QTest.mouseRelease(keyboard, Qt.MouseButton.LeftButton, pos=place)
    let_go = editor.session.player._programme.audition
    assert let_go.seconds < 1 and rms(let_go.read(let_go.length - 200, let_go.length)) < 0.001


def test_the_sfz_has_the_duration(editor, folder):
    panel = editor.tab("Instrument")
    editor.drop(panel, folder / "55.wav", folder / "60.wav")
    editor.settle()
    assert panel.stretch.isVisible()
    panel.stretch.controls["stretch"].entry.setValue(0.5)
    panel.picker.export_to(folder / "mine.sfz")
    editor.settle()
    assert read_audio(folder / "mine_samples" / "060_C4.wav").seconds == pytest.approx(
        0.2, abs=0.01
    )
